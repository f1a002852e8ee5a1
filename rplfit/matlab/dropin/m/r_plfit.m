function [first, xmin, L, D, out] = r_plfit(varargin)
%R_PLFIT Fit a power law to samples or to a histogram.
%   OUT = R_PLFIT(DATA, ...) returns a struct, with the exponent in OUT.exponent.
%   R_PLFIT('help') lists the options and the fields.
%
%   [ALPHA, XMIN, L, D, OUT] = R_PLFIT(DATA, ...), with two or more outputs, answers
%   as the public five-output copy does: OUT.exponent, OUT.rangemin, NaN, OUT.KSrange
%   and the struct. OUT then also has b = 1 + 1/ALPHA. After a plot it has the lines'
%   handles h1, h2 and h3, and ab, the intercept and slope of the fit on log axes.
%   With 'fig' it has the figure, f. After setenv('RPLFIT_OUTPUTS', '5'), a single
%   output is ALPHA too.
%
%   The option 'strict', or setenv('RPLFIT_STRICT', '1'), gives the original's number
%   where rplfit departs from it on purpose.
%
%   This file is part of rplfit, and hands the call to Python: to the interpreter
%   named in the environment variable RPLFIT_PYTHON, or else to the one on PATH.
%
%   See also RPLFIT_FIT, R_PLHISTFIT.

  outputs = getenv('RPLFIT_OUTPUTS');
  if ~isempty(outputs) && ~any(strcmp(outputs, {'1', '5'}))
    error('rplfit:badInput', 'r_plfit: RPLFIT_OUTPUTS must be 1 or 5, not ''%s''', outputs);
  end
  [out, drawn] = rplfit_bridge('r_plfit', varargin);
  if ~isstruct(out)
    [xmin, L, D] = deal(NaN);
    if nargout > 0
      first = out;
    end
  elseif nargout < 2 && ~strcmp(outputs, '5')
    first = out;
  else
    first = out.exponent;
    xmin = out.rangemin;
    L = NaN;
    D = out.KSrange;
    out = with_extra_fields(out, drawn);
  end
end

function out = with_extra_fields(out, drawn)
  out.b = 1 + 1 / out.exponent;
  if isempty(drawn)
    return
  end
  if drawn.new
    out.f = drawn.figure;
  end
  [out.h1, out.h2, out.h3] = drawn.lines{:};
  logs = -out.exponent * log(out.fit.range(1:out.lf_cutoffid));
  out.ab = [-max(logs) - log(sum(exp(logs - max(logs)))); -out.exponent];
  if out.lf_cutoffid == 1
    out.ab = [0; 0];
  end
end

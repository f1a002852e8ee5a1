function out = r_plfit(varargin)
%R_PLFIT Fit a power law to samples or to a histogram.
%   OUT = R_PLFIT(DATA, ...) returns a struct, with the exponent in OUT.exponent.
%   R_PLFIT('help') lists the options and the fields.
%
%   This file is part of rplfit, and hands the call to Python: to the interpreter
%   named in the environment variable RPLFIT_PYTHON, or else to the one on PATH.
%
%   See also R_PLHISTFIT.

  answer = rplfit_bridge('r_plfit', varargin);
  if nargout > 0 || isstruct(answer)
    out = answer;
  end
end

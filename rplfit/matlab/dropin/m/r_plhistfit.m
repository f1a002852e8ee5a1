function out = r_plhistfit(varargin)
%R_PLHISTFIT Fit a power law to counts in bins.
%   OUT = R_PLHISTFIT(K, 'margins', B, ...) fits the counts K of the bins with edges B.
%   R_PLHISTFIT('help') lists the options and the fields.
%
%   Like R_PLFIT, this file is part of rplfit and hands the call to Python.
%
%   See also R_PLFIT, RPLFIT_FIT.

  answer = rplfit_bridge('r_plhistfit', varargin);
  if nargout > 0 || isstruct(answer)
    out = answer;
  end
end

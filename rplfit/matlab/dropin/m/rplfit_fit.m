function result = rplfit_fit(varargin)
%RPLFIT_FIT Fit a power law, or another law, with all that the rplfit command offers.
%   S = RPLFIT_FIT(X) fits the samples X. S is the command's JSON as a struct, with
%   S.exponent, S.stderr, S.xmin, S.xmax and more. Without an output, a summary is printed.
%   X may also be the name of a data file, or a cell array of words to be ranked.
%
%   S = RPLFIT_FIT(X, 'name', VALUE, ...) takes the options of "rplfit fit". Write
%   'min_expected' for --min-expected, and true or false for a switch. The usual ones are:
%
%     'xmin', A          the lower end: a number, or 'auto' to search for it
%     'xmax', B          the upper end: a number, 'auto', or Inf for none
%     'space', NAME      which values can occur: 'integers', 'continuous', 'log10', ...
%     'states', Z        the values lie on these states
%     'family', NAME     the law: 'power-law', 'cutoff', 'shifted', 'lognormal', ...
%     'ranks', true      fit the counts in X against their ranks
%     'bootstrap', N     N resamples, in S.bootstrap; S.bootstrap.replicates has their fits
%     'gof', N           a test of the fit with N replicates, in S.goodness_of_fit
%     'compare', NAMES   other laws to compare with, or 'all', in S.comparisons
%     'serial', true     the rows are in time order, and may come in runs
%     'fix', 'exponent=1.5'   hold a parameter at a value
%     'quantile', P      the size that a share P of the data exceeds, in S.predictions
%     'report', FILE     a verdict on the law, in S.report, and as a page of HTML
%     'seed', K          makes resampling repeatable
%     'plot', true       draw in the current axes; or give a file name to save a figure
%
%   These take one entry for each entry of X. If X is a file, they name its columns.
%
%     'counts', K        how often each value was seen. With 'kind', 'bins', X holds the
%                        edges of the bins, and so is one longer than K
%     'weights', W       survey or catch weights
%     'upper', U         X holds lower ends, and U the upper ends: equal for an exact
%                        value, Inf for a top-coded one. 'lower', L may stand for X = []
%     'by', G            fit each group. G holds numbers or texts, or is a cell of several
%                        such vectors. S then has table, groups and exponent_comparison
%     'cluster', C       labels of the rows that depend on each other
%     'xmin_column', L   each row's own lower limit; 'xmax_column' likewise
%     'covariate', Z     fit the exponent as a line in Z, in S.regression. Z is a vector,
%                        a matrix of columns, or a cell such as {'depth', D, 'year', Y}
%
%   RPLFIT_FIT('help') lists every option. Warnings and errors have identifiers such as
%   rplfit:noRange. Python is found as for R_PLFIT.
%
%   Example:
%     x = floor((1 - rand(5000, 1)) .^ (-1 / 1.5));
%     s = rplfit_fit(x, 'xmin', 'auto', 'gof', 999, 'seed', 1);
%     fprintf('%.2f from %g, p = %.2f\n', s.exponent, s.xmin, s.goodness_of_fit.pvalue);
%
%   See also R_PLFIT, R_PLHISTFIT.

  answer = rplfit_bridge('rplfit_fit', varargin);
  if nargout > 0
    result = answer.result;
  else
    fprintf('%s\n', answer.summary);
  end
end

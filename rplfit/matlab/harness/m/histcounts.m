function [counts, edges, bins] = histcounts(values, edges)
% A stand-in for histcounts(X, EDGES), which the public copy of r_plfit.m calls and Octave lacks.
% As MathWorks documents it: a bin holds its left edge, and the last bin its right edge too.
% NaN and values beyond the edges are not counted, and have the bin 0.
%
% To test whether that is the cause of a gap, the harness can ask for the rule of the author's
% hist(values, states), which counts values beyond the edges toward the outer bins.

  if nargin ~= 2 || ~isvector(edges) || numel(edges) < 2
    error('rplfit:standIn', 'histcounts: this stand-in takes only values and two or more edges');
  end
  edges = edges(:)';
  if isequal(getappdata(0, 'rplfit_authors_hist'), true)
    edges([1, end]) = [-Inf, Inf];
  end
  if ~all(edges(1:end - 1) <= edges(2:end))
    error('MATLAB:histcounts:expectedNonDecreasing', 'histcounts: the edges must not decrease');
  end
  bins = lookup(edges(1:end - 1), values);
  bins(~(values <= edges(end))) = 0;
  counted = bins(bins > 0);
  counts = accumarray(counted(:), 1, [numel(edges) - 1, 1])';
end

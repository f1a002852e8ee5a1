function [counts, edges] = histcounts(values, edges)
% A stand-in for the MATLAB function, which the public copy of r_plfit.m calls and Octave lacks.
% Bins are closed on the left. Both outer bins are open, as they are in hist(values, states).

  bins = lookup(edges(2:end - 1), values(:)) + 1;
  counts = accumarray(bins, 1, [numel(edges) - 1, 1])';
end

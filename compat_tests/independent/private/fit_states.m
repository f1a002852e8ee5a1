function out = fit_states(k, shares, gap, cut, o)
% Alternate between the exponent and the cut-off. On the first c states, shares(a, c) is the law
% and gap(a, c) is zero at the best exponent. cut(expected counts) is the last state to keep.

  W = numel(k);
  c = W;
  for r = 1:o.Ntail
    a = search(@(a) gap(a, c(r)), o);
    c(r + 1) = W;
    if o.nolf, break; end
    if a > 0.1, c(r + 1) = cut(sum(k) * shares(a, W)); end
    if r >= 3 && any(c(r + 1) == c(r - 1:r)), break; end
  end
  ks = @(c) norm(cumsum(k(1:c) / sum(k(1:c)) - shares(a, c)), Inf);
  out = struct('exponent', a, 'N', sum(k), 'K', k, 'rangemin', o.rangemin, ...
               'rangemax', o.rangemax, 'lf_cutoffid', c(end), 'KSall', ks(W), 'KSrange', ks(c(end)));
  out.fit = struct('lf_cutoff_on', ~o.nolf, 'Nmin', o.Nmin, 'alpha_min', o.exp_min, ...
                   'alpha_max', o.exp_max, 'Ntail', o.Ntail, 'Nimplicit', o.Nimplicit, 'Ninc', o.Ncut);
end

function a = search(gap, o)
  low = o.exp_min;
  h = (o.exp_max - o.exp_min) / o.Ncut;
  for grid = 1:o.Nimplicit
    points = low + h * (0:o.Ncut);
    [~, best] = min(gap(points));
    a = points(best);
    if h < eps, break; end
    low = a - 2 * h;
    h = 4 * h / o.Ncut;
  end
end

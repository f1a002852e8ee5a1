function out = r_plhistfit(data, varargin)
% NOT the original. A plain binned fitter written for these tests from the paper's equations.

  o = read_options(varargin);
  b = o.margins;
  if isempty(b), b = (0:numel(data)) + 0.5; end
  o.rangemin = max(o.rangemin, b(1));
  o.rangemax = min(o.rangemax, b(end));
  inside = b >= o.rangemin & b <= o.rangemax;
  k = data(inside(1:end - 1) & inside(2:end))(:)';
  b = b(inside);
  assert(numel(k) > 1 && sum(k) > 0);

  t = log(b(1:end - 1) / b(1));
  w = log(b(2:end) ./ b(1:end - 1));
  shares = @(a, c) softmax_rows((1 - a(:)) * t(1:c) + log(w(1:c) .* exprel((1 - a(:)) * w(1:c))));
  gap = @(a, c) abs(score(1 - a(:), k(1:c), t(1:c), w(1:c)));
  cut = @(p) max([1, find(p >= o.Nmin)]);
  out = fit_states(k, shares, gap, cut, o);
  out.xmin = b(1);
  out.xmax = b(end);
  out.lf_rangemax = b(out.lf_cutoffid + 1);
  out.fit.data = data;
  out.fit.Nsamples = sum(data);
  out.fit.range = (b(1:end - 1) + b(2:end)) / 2;
  out.fit.margins = b;
end

function s = score(power, k, t, w)
% The slope of the binned log-likelihood: the mean of ln x given the bins, less the law's own.
  s = (t + w .* mean_on_unit(power * w)) * k' / sum(k) - sum(w) * mean_on_unit(power * sum(w));
  if numel(k) == 1, s(:) = 0; end
end

function y = exprel(x)
  y = expm1(x) ./ x;
  y(x == 0) = 1;
end

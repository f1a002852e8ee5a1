function out = r_plfit(data, varargin)
% NOT the original. A plain fitter written for these tests from the paper's equations and the
% port's manual. It shares no code with the port, sums every state, and always walks the grids.

  o = read_options(varargin);
  kind = class(data);  % for the tests that alter this file
  data = double(data(:)');
  if o.hist
    z = o.range;
    if isempty(z), z = 1:numel(data); end
    [z, order] = sort(z);
    k = data(order);
    assert(numel(z) == numel(data) && all(diff(z) > 0));
    if z(1) <= 0 && o.rangemin <= 0, o.rangemin = min(z(z > 0)); end
  else
    data = sort(data(data > 0 & isfinite(data)));
    o.rangemin = max(o.rangemin, data(1));
    o.rangemax = min(o.rangemax, data(end));
    data = data(data >= o.rangemin & data <= o.rangemax);
    if ~isempty(o.range)
      z = sort(o.range);
      data = data(ismember(data, z));
    elseif o.urange || data(end) - data(1) > 1e6
      z = unique(data);
    else
      z = data(1):data(end);
    end
    k = diff([0, lookup(data, (z(1:end - 1) + z(2:end)) / 2), numel(data)]);
  end
  total = sum(k);
  o.rangemin = max(o.rangemin, z(1));
  o.rangemax = min(o.rangemax, z(end));
  keep = z >= o.rangemin & z <= o.rangemax & (k > 0 | o.hist | ~o.cleanrange);
  z = z(keep);
  k = k(keep);
  assert(numel(z) > 1 && all(k >= 0) && sum(k) > 0);

  t = log(z / z(1));
  shares = @(a, c) softmax_rows(-a(:) * t(1:c));
  if o.cdat
    mean_log = @(a, c) t(c) * mean_on_unit((1 - a(:)) * t(c));
  else
    mean_log = @(a, c) shares(a, c) * t(1:c)';
  end
  gap = @(a, c) abs(mean_log(a, c) - k(1:c) * t(1:c)' / sum(k(1:c)));
  cut = @(p) find(abs(p - o.Nmin) == min(abs(p - o.Nmin)), 1, 'last');
  out = fit_states(k, shares, gap, cut, o);
  out.xmin = z(1);
  out.xmax = z(end);
  out.lf_rangemax = z(out.lf_cutoffid);
  out.fit.data = data;
  out.fit.Nsamples = total;
  out.fit.range = z;
end

function m = mean_on_unit(s)
% The mean of the density proportional to exp(s u) on 0 <= u <= 1.
  m = -1 ./ expm1(-s) - 1 ./ s;
  near = abs(s) < 0.02;
  m(near) = 1 / 2 + s(near) / 12 - s(near) .^ 3 / 720 + s(near) .^ 5 / 30240;
end

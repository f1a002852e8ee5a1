function p = softmax_rows(logs)
  p = exp(logs - max(logs, [], 2));
  p = p ./ sum(p, 2);
end

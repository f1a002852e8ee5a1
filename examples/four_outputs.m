% A script written for the five-output copy of r_plfit, running on rplfit:
%
%   octave --path "$(rplfit matlab-path)" examples/four_outputs.m
%
% Nothing in it is special to rplfit. It checks its own results, and stops with an error if one is
% wrong.

% Durations in days: some short ones, and a tail of 2,000 with the exponent 2.5 from 20 days on.
shares = ((1:2000)' - 0.5) / 2000;
durations = [linspace(1, 19, 300)'; 20 * shares .^ (-1 / 1.5)];

tail_start = 20;
searched = [1.1, 12];
[alpha, xmin, L, D] = r_plfit(durations, 'rangemin', tail_start, 'cdat', ...
                              'exp_min', searched(1), 'exp_max', searched(2));

fprintf('alpha = %.1f from xmin = %.1f, with L = %g and D = %.3f\n', alpha, xmin, L, D);
assert(abs(alpha - 2.5) < 0.02 && xmin == durations(end) && isnan(L) && D > 0 && D < 1);

% An ordinary MATLAB-style script, running on rplfit: octave examples/drop_in.m
%
% It needs a Python that has rplfit, in RPLFIT_PYTHON or on PATH. It checks its own results, and
% stops with an error if one is wrong.

% Ask Python where the .m files are. In your own scripts, an addpath of that folder is enough.
python = getenv('RPLFIT_PYTHON');
if isempty(python) && ispc()
  python = 'python';
elseif isempty(python)
  python = 'python3';
end
setenv('DROP_IN_PYTHON', python);  % so that no character of its path means anything to the shell
if ispc()
  command = 'call "%DROP_IN_PYTHON%"';
else
  command = '"$DROP_IN_PYTHON"';
end
[status, folder] = system([command ' -P -c "import rplfit.matlab; print(rplfit.matlab.path())"']);
if status ~= 0
  error('%s cannot import rplfit: set RPLFIT_PYTHON to a Python that can', python);
end
addpath(strtrim(folder));

% Samples whose counts fall exactly as x^-2.
x = repelem(1:4, [144 36 16 9]);
out = r_plfit(x);
fprintf('r_plfit:     exponent %.6f from %d samples\n', out.exponent, out.N);
assert(abs(out.exponent - 2) < 1e-9 && out.KSall < 1e-9);
assert(isequal(out.K, [144 36 16 9]) && isequal(out.fit.range, 1:4) && isequal(out.fit.data, x));
assert(isa(out.lf_cutoffid, 'double') && out.lf_cutoffid == 4);

% Counts in uneven bins, again of x^-2.
binned = r_plhistfit([500 300 100 80], 'margins', [1 2 5 10 50]);
fprintf('r_plhistfit: exponent %.6f from %d events\n', binned.exponent, binned.N);
assert(abs(binned.exponent - 2) < 1e-9 && binned.N == 980);

% Bad input raises an error with an identifier.
identifier = '';
try
  r_plfit([]);
catch problem
  identifier = problem.identifier;
  fprintf('no data:     %s\n', problem.message);
end
assert(strcmp(identifier, 'rplfit:badInput'));

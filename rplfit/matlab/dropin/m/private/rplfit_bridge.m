function out = rplfit_bridge(name, inputs)
% Hand a call to Python, then print, draw, warn or fail as its reply says.
% In the files exchanged, text is UTF-8 held as uint8, and numbers are doubles.

  if ~isempty(getenv('RPLFIT_IN_HARNESS'))
    error('rplfit:notAReference', 'the drop-in cannot be the reference of rplfit.matlab.verify');
  end
  request.name = encode(name);
  request.inputs = cellfun(@encode, inputs, 'UniformOutput', false);
  reply = decode(exchange(request));
  if isfield(reply, 'failure')
    error(reply.failure{1}, '%s: %s', name, reply.failure{2});
  end
  for i = 1:numel(reply.printed)
    fprintf('%s\n', reply.printed{i});
  end
  if isfield(reply, 'picture')
    rplfit_draw(reply.picture);
  end
  for i = 1:numel(reply.warnings)
    warning(reply.warnings{i}{1}, '%s: %s', name, reply.warnings{i}{2});
  end
  out = reply.out;
end

function reply = exchange(request)
  folder = tempname();
  [made, reason] = mkdir(folder);
  if ~made
    error('rplfit:tempFolder', 'cannot make the temporary folder %s: %s', folder, reason);
  end
  cleanup = onCleanup(@() remove(folder));
  save([folder filesep 'request.mat'], '-struct', 'request', '-v6');
  rplfit_python(folder);
  reply = load([folder filesep 'reply.mat']);
end

function remove(folder)
  if exist('OCTAVE_VERSION', 'builtin')
    confirm_recursive_rmdir(false, 'local');
  end
  rmdir(folder, 's');
end

function value = encode(value)
  if isa(value, 'string') && isscalar(value)
    value = char(value);
  end
  if ischar(value) && isempty(value)
    value = uint8([]);
  elseif ischar(value) && isrow(value) && exist('OCTAVE_VERSION', 'builtin')
    value = uint8(value);  % Octave's characters are bytes already
  elseif ischar(value) && isrow(value)
    value = unicode2native(value, 'UTF-8');
  elseif ~isnumeric(value) && ~islogical(value)
    value = struct('kind', uint8([class(value) ' array']));
  elseif ~isreal(value)
    value = struct('kind', uint8('complex array'));
  elseif numel(value) > 8e7
    error('rplfit:badInput', ...
          'at most 80,000,000 values can be handed to Python: pass counts, with ''hist''');
  else
    value = full(double(value));
  end
end

function value = decode(value)
  if isstruct(value)
    value = structfun(@decode, value, 'UniformOutput', false);
  elseif iscell(value)
    value = cellfun(@decode, value, 'UniformOutput', false);
  elseif isa(value, 'uint8')
    value = native2unicode(value, 'UTF-8');
  end
end

function [out, drawn] = rplfit_bridge(name, inputs)
% Hand a call to Python, then print, draw, warn or fail as its reply says.
% In the files exchanged, text is UTF-8 held as uint8, so integers travel in a struct.

  if ~isempty(getenv('RPLFIT_IN_HARNESS'))
    error('rplfit:notAReference', 'the drop-in cannot be the reference of rplfit.matlab.verify');
  end
  request.name = uint8(name);
  request.folder = encode(pwd());
  request.strict = uint8(getenv('RPLFIT_STRICT'));
  request.inputs = encode_each(inputs);
  reply = decode(rplfit_ask(request));
  if isfield(reply, 'failure')
    error(reply.failure{1}, '%s: %s', name, reply.failure{2});
  end
  for i = 1:numel(reply.printed)
    fprintf('%s\n', reply.printed{i});
  end
  drawn = [];
  if isfield(reply, 'picture')
    drawn = rplfit_draw(reply.picture);
  end
  for i = 1:numel(reply.warnings)
    warning(reply.warnings{i}{1}, '%s: %s', name, reply.warnings{i}{2});
  end
  out = reply.out;
end

function values = encode_each(values)
  values = cellfun(@encode, values, 'UniformOutput', false);
end

function value = encode(value)
  if isa(value, 'string') && isscalar(value)
    value = char(value);
  elseif isa(value, 'string')
    value = cellstr(value);
  elseif isa(value, 'categorical')
    missing = isundefined(value);
    value = cellstr(value);
    value(missing) = {''};
  end
  if iscellstr(value) && ~isempty(value)
    [texts, ~, places] = unique(value);
    value = struct('texts', {encode_each(texts)}, 'places', reshape(places, size(value)));
  elseif iscell(value)
    value = encode_each(value);
  elseif ischar(value) && isempty(value)
    value = uint8([]);
  elseif ischar(value) && isrow(value) && exist('OCTAVE_VERSION', 'builtin')
    value = uint8(value);  % Octave's characters are bytes already
  elseif ischar(value) && isrow(value)
    value = unicode2native(value, 'UTF-8');
  elseif ~isnumeric(value) && ~islogical(value)
    value = struct('class', uint8([class(value) ' array']));
  elseif ~isreal(value)
    value = struct('class', uint8('complex array'));
  elseif numel(value) > 8e7
    error('rplfit:badInput', ...
          'at most 80,000,000 values can be handed to Python: pass values with their counts');
  elseif isa(value, 'uint64')
    value = struct('class', uint8('uint64'), 'integers', value);
  elseif isinteger(value)
    value = struct('class', uint8(class(value)), 'integers', int64(value));
  elseif islogical(value)
    value = full(value);
  elseif ~isa(value, 'single')
    value = full(double(value));
  end
end

function value = decode(value)
  if isa(value, 'uint8')
    value = text_of(value);
  elseif iscell(value)
    for i = find(~cellfun('isclass', value(:)', 'double'))
      value{i} = decode(value{i});
    end
  elseif isstruct(value) && ~isempty(fieldnames(value))
    value = cell2struct(decode(struct2cell(value)), fieldnames(value), 1);
  end
end

function text = text_of(bytes)
  if isempty(bytes)
    text = '';
  elseif exist('OCTAVE_VERSION', 'builtin')
    text = char(bytes);
  else
    text = native2unicode(bytes, 'UTF-8');
  end
end

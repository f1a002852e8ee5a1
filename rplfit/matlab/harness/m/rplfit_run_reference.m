function rplfit_run_reference()
% Run the call in request.mat, and save the numeric fields of its answer in reply.mat.
% Both files are in the current folder. Text in them is UTF-8, held as uint8.

  home = pwd();
  request = load('request.mat');
  reply = struct('names', {{}}, 'values', {{}}, 'failure', '', 'identifier', '', 'seconds', NaN);
  prepare(home, char(request.version));
  setappdata(0, 'rplfit_authors_hist', request.authors_hist);
  try
    % The current folder comes before the path, and unlike the path it may have any name.
    cd(char(request.folder));
    [out, reply.seconds] = call(char(request.name), request.inputs, request.classes);
    if isstruct(out) && isscalar(out)
      [reply.names, reply.values] = numeric_fields(out, '');
    else
      reply.failure = sprintf('returned a %s, not one struct', class(out));
    end
  catch problem
    reply.failure = ['crashed: ' problem.message];
    reply.identifier = problem.identifier;
  end
  cd(home);
  if ~isempty(get(0, 'children'))
    close('all', 'force');
  end
  reply.failure = uint8(reply.failure);
  reply.identifier = uint8(reply.identifier);
  save('-v6', 'reply.mat', '-struct', 'reply');
end

function prepare(home, version)
  if ~strcmp(getappdata(0, 'rplfit_version'), version)
    crash_dumps_octave_core(false);
    addpath(home);
    clear('-functions');
    setappdata(0, 'rplfit_version', version);
  end
  set(0, 'defaultfigurevisible', 'off');
end

function [out, seconds] = call(name, inputs, classes)
  for i = 1:numel(inputs)
    inputs{i} = feval(char(classes{i}), inputs{i});
  end
  draws = strcmp(inputs, 'plot') | strcmp(inputs, 'fig');
  if any(draws) && isempty(available_graphics_toolkits())
    inputs(draws) = {'info'};
  end
  % The published file returns the struct alone, and the public copy returns it last of five.
  outputs = cell(1, max(nargout(name), 1));
  started = tic();
  evalc('[outputs{:}] = feval(name, inputs{:});');
  seconds = toc(started);
  out = outputs{max([1, find(cellfun(@isstruct, outputs))])};
end

function [names, values] = numeric_fields(s, prefix)
  names = {};
  values = {};
  for name = fieldnames(s)'
    value = s.(name{1});
    if isstruct(value) && isscalar(value)
      [inner_names, inner_values] = numeric_fields(value, [prefix name{1} '.']);
      names = [names, inner_names];
      values = [values, inner_values];
    elseif (isnumeric(value) || islogical(value)) && isreal(value)
      names{end + 1} = uint8([prefix name{1}]);
      values{end + 1} = full(double(value));
    end
  end
end

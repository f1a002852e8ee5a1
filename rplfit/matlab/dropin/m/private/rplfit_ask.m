function reply = rplfit_ask(request)
% The reply of this session's Python worker, which the first call starts.
% rplfit/matlab/dropin/worker.py describes the files through which the two talk.

  persistent worker
  mlock();  % so that the worker outlives "clear all"
  settings = {process_number(), getenv('RPLFIT_PYTHON'), getenv('PATH'), getenv('PYTHONPATH')};
  % A worker that is still busy was interrupted, and its answer must never be read.
  if ~isempty(worker) && (worker.busy || ~all(strcmp(worker.settings, settings)))
    worker = [];
  end
  reply = [];
  while isempty(reply)
    is_new = isempty(worker);
    if is_new
      worker = started(settings);
    end
    worker.busy = true;
    worker.calls = worker.calls + 1;
    reply = exchange(worker.pythons, worker.folder, worker.mark, worker.calls, request);
    if isempty(reply)
      worker = [];
    end
    if isempty(reply) && is_new
      error('rplfit:python', ['Python ended without an answer. If it ran out of memory, ' ...
                              'pass less data, or values with their counts']);
    end
  end
  worker.busy = false;
end

function worker = started(settings)
  [output, python] = rplfit_python('', 'start', settings{1});
  paths = regexp(output, 'rplfit: started (\w+) (\w+)', 'tokens', 'once');
  if isempty(paths)
    error('rplfit:python', ['%s could not start rplfit. Set RPLFIT_PYTHON to a Python, 3.11 ' ...
          'or later, that has rplfit installed. It printed:\n%s'], python, strtrim(output));
  end
  decoded = @(hex) native2unicode(uint8(sscanf(hex, '%2x')'), 'UTF-8');
  mark = decoded(paths{1});
  folder = fileparts(mark);
  worker = struct('settings', {settings}, 'folder', folder, 'mark', mark, ...
                  'pythons', {{decoded(paths{2}), python}}, 'calls', 0, 'busy', false);
  % This runs when the worker is replaced, and when the session ends. By then Octave finds a
  % local function only through a handle.
  [stopper, number] = deal(@stop, @process_number);
  worker.cleanup = onCleanup(@() stopper(folder, mark, strcmp(number(), settings{1})));
end

function reply = exchange(pythons, folder, mark, number, request)
% The reply, or [] if the worker is gone.
  reply = [];
  if ~can_open(mark, 'r')
    return
  end
  stem = sprintf('%s%s%d.', folder, filesep(), number);
  try
    save([stem 'request'], '-struct', 'request', '-v6');
  catch problem
    if ~can_open(mark, 'r')
      return
    end
    error('rplfit:tempFolder', 'cannot write in the folder %s: %s', folder, problem.message);
  end
  can_open([stem 'ready'], 'w');
  file = [stem 'reply'];
  on_interrupt = onCleanup(@() stop_unless_answered(folder, file));
  timer = tic();
  next_check = 0.5;
  while ~can_open(file, 'r')
    waited = toc(timer);
    if waited > next_check
      if ~is_running(pythons, folder)
        return
      end
      next_check = toc(timer) + min(2 * waited, 5);
    end
    pause(min(max(waited / 20, 0.0003), 0.05));
  end
  reply = load(file, '-mat');
end

function running = is_running(pythons, folder)
% The worker's own interpreter is asked first. It may find rplfit only through a wrapper script.
  says_so = @(python) ~isempty(strfind(rplfit_python(python, 'report', folder), 'rplfit: running'));
  running = says_so(pythons{1}) || says_so(pythons{2});
end

function stop_unless_answered(folder, file)
  if ~can_open(file, 'r')
    can_open([folder filesep() 'stop'], 'w');
  end
end

function stop(folder, mark, is_own)
% A copy of the session that fork made does not own the worker, and leaves it alone.
  id = fopen(mark, 'r');
  if id < 0 || fclose(id) ~= 0 || ~is_own
    return
  end
  if exist('OCTAVE_VERSION', 'builtin')
    confirm_recursive_rmdir(false, 'local');
  end
  [~] = rmdir(folder, 's');  % what this leaves, the worker removes
end

function opened = can_open(file, mode)
% Unlike exist, fopen neither searches the path nor remembers what it saw.
  id = fopen(file, mode);
  opened = id >= 0;
  if opened
    fclose(id);
  end
end

function text = process_number()
  if exist('OCTAVE_VERSION', 'builtin')
    text = sprintf('%d', getpid());
  else
    text = sprintf('%d', feature('getpid'));
  end
end

function rplfit_python(folder)
% Run rplfit's Python side on the request in a folder.

  python = interpreter();
  % -P keeps .py files in the current folder from standing in for rplfit or NumPy.
  command = [quote(python) ' -P -m rplfit.matlab.dropin ' quote(folder) ' 2>&1'];
  if ispc()
    command = ['call ' command];
  elseif ~exist('OCTAVE_VERSION', 'builtin')
    % MATLAB puts its own libraries first, and SciPy cannot load with them.
    libraries = strsplit(getenv('LD_LIBRARY_PATH'), ':');
    libraries = libraries(~strncmp(libraries, matlabroot(), numel(matlabroot())));
    command = ['env ' quote(['LD_LIBRARY_PATH=' strjoin(libraries, ':')]) ' ' command];
  end
  [status, output] = system(command);
  if status ~= 0 || ~exist([folder filesep 'reply.mat'], 'file')
    error('rplfit:python', ['%s did not answer. Set RPLFIT_PYTHON to a Python, 3.11 or later, ' ...
          'that has rplfit installed. It ended with status %d and printed:\n%s'], ...
          python, status, strtrim(output));
  end
end

function python = interpreter()
  python = getenv('RPLFIT_PYTHON');
  if ~isempty(python)
    return
  end
  names = {'python3', 'python'};
  if ispc()
    names = {'python.exe'};
  end
  for folder = strsplit(getenv('PATH'), pathsep())
    for name = names
      python = [folder{1} filesep name{1}];
      if exist(python, 'file') == 2
        return
      end
    end
  end
  error('rplfit:python', ...
        'there is no Python on PATH: set RPLFIT_PYTHON to one that has rplfit installed');
end

function text = quote(text)
  if ispc()
    text = ['"' text '"'];
  else
    text = ['''' strrep(text, '''', '''\''''') ''''];
  end
end

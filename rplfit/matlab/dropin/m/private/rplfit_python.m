function [output, python] = rplfit_python(python, varargin)
% Run an order of rplfit/cli/matlab_worker.py, and return what it printed.
% The command is only a list of words, with no redirection, so it means the same to every shell.

  if isempty(python)
    python = interpreter();
  end
  code = 'import sys; sys.stderr = sys.stdout; import rplfit.cli.matlab_worker as w; w.main()';
  % -P keeps .py files in the current folder from standing in for rplfit or NumPy.
  words = [{python, '-P', '-c', code}, varargin];
  if ~ispc() && ~exist('OCTAVE_VERSION', 'builtin')
    % MATLAB puts its own libraries first, and SciPy cannot load with them.
    libraries = strsplit(getenv('LD_LIBRARY_PATH'), ':');
    libraries = libraries(~strncmp(libraries, matlabroot(), numel(matlabroot())));
    words = [{'env', ['LD_LIBRARY_PATH=' strjoin(libraries, ':')]}, words];
  end
  command = strjoin(cellfun(@quote, words, 'UniformOutput', false), ' ');
  if ispc()
    command = ['call ' command];
  end
  [~, output] = system(command);
end

function python = interpreter()
  python = getenv('RPLFIT_PYTHON');
  if any(python == '/' | python == filesep()) && isempty(regexp(python, '^([/\\]|\w:)', 'once'))
    python = [pwd() filesep() python];  % so that it is still found after cd
  end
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
  if any(text == 10 | text == 13) || (ispc() && any(text == '"' | text == '%'))
    error('rplfit:python', 'the path %s holds a character that a shell cannot pass on', text);
  elseif ispc()
    text = ['"' text '"'];
  else
    % Quotation marks differ between sh, csh and fish, but a backslash means the same in all.
    text = regexprep(text, '([\x01-\x2c:-@\[-^`{-~])', '\\$1');
  end
end

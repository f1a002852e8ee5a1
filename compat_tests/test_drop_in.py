"""The drop-in .m files, called from Octave scripts."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.io import loadmat

import rplfit
from rplfit.matlab.harness.report import flatten

EXAMPLE = Path(__file__).parent.parent / "examples" / "drop_in.m"
PRELUDE = """
addpath(getenv('DROP_IN'));
x = repelem([1 2 3 4 7], [40 12 5 4 1]);
function problem = failure(varargin)
  problem = [];
  try, r_plfit(varargin{:}); catch problem, end
end
"""
X = np.repeat([1, 2, 3, 4, 7], [40, 12, 5, 4, 1])


@pytest.fixture
def script(octave, tmp_path):
    """Runs Octave code, which must succeed and leave no temporary file, and gives its output."""

    def run(code, *, temporary="tmp", **settings):
        (tmp_path / temporary).mkdir()
        (tmp_path / "script.m").write_text(PRELUDE + code)
        usual = {"RPLFIT_PYTHON": sys.executable, "DROP_IN": rplfit.matlab.path()}
        usual |= dict.fromkeys(("TMP", "TMPDIR"), str(tmp_path / temporary))
        done = subprocess.run(
            [octave, "--norc", "--no-history", "--quiet", "script.m"],
            cwd=tmp_path,
            env=os.environ | usual | settings,
            capture_output=True,
            text=True,
            timeout=300,
        )
        assert done.returncode == 0, done.stderr
        assert os.listdir(tmp_path / temporary) == []
        return done.stdout

    return run


def test_the_example_with_the_python_on_path(script):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    code = "rmpath(getenv('DROP_IN')); source(getenv('EXAMPLE'));"
    output = script(code, RPLFIT_PYTHON="", PATH=path, EXAMPLE=str(EXAMPLE))
    assert output.count("exponent 2.000000") == 2


def test_the_struct(script, tmp_path):
    output = script("""
        a = r_plfit(uint8(x), 'rangemin', int32(2), 'range', (1:9)');
        a(2) = r_plfit(single(x'), 'cdat');
        b = r_plhistfit([50; 20; 9; 7], 'margins', [1 2 3 5 9]);
        assert(isrow(a(1).K) && isrow(a(1).fit.range) && isrow(a(2).K) && isrow(b.K));
        assert(isrow(a(1).fit.data) && iscolumn(a(2).fit.data) && iscolumn(b.fit.data));
        assert(ischar(b.runinfo) && isrow(b.runinfo) && isempty(a(1).KScont));
        for s = {a(1), a(2), b}
          values = [struct2cell(rmfield(s{1}, {'runinfo', 'fit'})); struct2cell(s{1}.fit)];
          assert(all(cellfun('isclass', values, 'double')));
        end
        save('-v6', 'out.mat', 'a', 'b');""")
    assert output == ""
    saved = loadmat(tmp_path / "out.mat", simplify_cells=True)
    expected = [
        rplfit.r_plfit(X, "rangemin", 2, "range", range(1, 10)),
        rplfit.r_plfit(X, "cdat"),
        rplfit.r_plhistfit([50, 20, 9, 7], "margins", [1, 2, 3, 5, 9]),
    ]
    for theirs, ours in zip([*saved["a"], saved["b"]], expected, strict=True):
        assert theirs["runinfo"] == ours.runinfo
        filled = {name: value for name, value in flatten(theirs).items() if value.size}
        np.testing.assert_equal(filled, flatten(ours))


def test_warnings_and_errors_have_identifiers(script):
    script(r"""
        r_plfit(x, 'é 100%d "$(x)"');
        [text, identifier] = lastwarn();
        assert(identifier, 'rplfit:unknownOption');
        assert(any(strfind(text, 'é 100%d "$(x)"')));
        warning('error', 'rplfit:outsideInterval');
        assert(failure(x, 'exp_max', 1).identifier, 'rplfit:outsideInterval');
        for inputs = {{}, {x * 1i}, {x, 'estimator', [1 2]}}
          assert(failure(inputs{1}{:}).identifier, 'rplfit:badInput');
        end
        setenv('RPLFIT_PYTHON', 'no such python');
        assert(failure(x).identifier, 'rplfit:python');
        setenv('RPLFIT_PYTHON', '');
        setenv('PATH', pwd());
        assert(any(strfind(failure(x).message, 'set RPLFIT_PYTHON')));""")


def test_help_and_info_print(script, capsys):
    output = script("""
        r_plhistfit('help')
        assert(ischar(r_plfit('help')));
        r_plfit(x, 'info');""")
    rplfit.r_plhistfit("help")
    rplfit.r_plfit("help")
    rplfit.r_plfit(X, "info")
    assert output == capsys.readouterr().out


def test_plots_go_to_the_callers_figure(graphics, script):
    script("""
        set(0, 'defaultfigurevisible', 'off');
        mine = figure();
        ax = subplot(1, 2, 2);
        plot(1:3);
        hold('on');
        out = r_plfit(x, 'plot');
        assert(get(0, 'children'), mine);
        assert(numel(findobj(ax, 'type', 'line')) == 4 && ishold(ax));
        assert({get(ax, 'xscale'), get(ax, 'yscale')}, {'log', 'log'});
        assert(get(get(ax, 'ylabel'), 'string'), 'relative frequency');
        assert(get(findobj(ax, 'displayname', 'data'), 'ydata'), [40 12 5 4 1] / 62, 1e-15);
        assert(get(findobj(ax, 'displayname', 'cut-off'), 'xdata'), out.lf_rangemax * [1 1]);
        fit = findobj(ax, 'linewidth', 1.5);
        assert(polyfit(log(get(fit, 'xdata')), log(get(fit, 'ydata')), 1)(1), -out.exponent, 1e-9);
        r_plhistfit([50 20 9 7], 'fig');
        assert(gcf() ~= mine && numel(findobj(gca(), 'type', 'line')) == 3);
        assert(numel(findobj(ax, 'type', 'line')), 4);""")


@pytest.mark.skipif(os.name == "nt", reason="the names are not valid on Windows")
def test_odd_paths(script, tmp_path):
    odd = 'it\'s "odd" $HOME `x` [1]* é'
    folder = shutil.copytree(rplfit.matlab.path(), tmp_path / odd)
    python = folder / "my python"
    python.write_text(f'#!/bin/sh\nexec {shlex.quote(sys.executable)} "$@"\n')
    python.chmod(0o755)
    (tmp_path / "numpy.py").write_text("raise SystemExit('the current folder was imported')")
    code = "assert(r_plfit(x).N, 62);"
    script(code, temporary=f"tmp {odd}", RPLFIT_PYTHON=str(python), DROP_IN=str(folder))


@pytest.mark.parametrize(
    "file", [EXAMPLE, *sorted(Path(rplfit.matlab.path()).rglob("*.m"))], ids=lambda file: file.name
)
def test_no_syntax_that_matlab_lacks(octave, file):
    code = re.sub(r"(?<![\w)\]}])'(?:[^'\n]|'')*'|%.*", "", file.read_text())
    octave_only = r'[#"!]|[-+*/]=|\+\+|\)\(|\b(end[a-z_]+|unwind_protect|printf|puts|until)\b'
    assert not re.search(octave_only, code)

"""The drop-in .m files, called from Octave scripts."""

import os
import re
import shlex
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.io import loadmat

import rplfit
from compat_tests import live
from compat_tests.calls import random_call
from rplfit.matlab.harness.report import flatten

EXAMPLES = Path(__file__).parent.parent / "examples"
X = np.repeat([1, 2, 3, 4, 7], [40, 12, 5, 4, 1])


def test_the_example_with_the_python_on_path(script):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    code = "rmpath(getenv('DROP_IN')); source(getenv('EXAMPLE'));"
    output = script(code, RPLFIT_PYTHON="", PATH=path, EXAMPLE=str(EXAMPLES / "drop_in.m"))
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


def test_strict_mode_follows_the_sessions_setting(script):
    script(
        """
        call = {1e9 * (1:8) .^ -7, 'hist', 'alpha_max', 10};
        assert(r_plfit(call{:}).exponent, 5.2173913, 1e-7);
        setenv('RPLFIT_STRICT', '');
        assert(r_plfit(call{:}).exponent, 7, 1e-7);
        assert(r_plfit(call{:}, 'strict').exponent, 5.2173913, 1e-7);""",
        RPLFIT_STRICT="1",
    )


def test_stray_cells_and_structs_are_skipped(script):
    script("""
        for stray = {{1, 2}, {'a'}, {}, struct('a', 1), @sin, 2i}
          lastwarn('');
          assert(r_plfit(x, stray{1}, 'rangemin', 2).exponent, r_plfit(x, 'rangemin', 2).exponent);
          assert(nthargout(2, @lastwarn), 'rplfit:unknownOption');
          assert(failure(x, 'Nmin', stray{1}).identifier, 'rplfit:badInput');
          assert(failure(x, 'range', stray{1}).identifier, 'rplfit:badInput');
          assert(failure(stray{1}).identifier, 'rplfit:badInput');
        end
        r_plfit(int64([144 36 16]), 'hist');
        assert(nthargout(2, @lastwarn), 'rplfit:lostDigits');""")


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
        xlabel('mine');
        hold('on');
        out = r_plfit(x, 'plot');
        assert(get(0, 'children'), mine);
        assert(numel(findobj(ax, 'type', 'line')) == 4 && ishold(ax));
        assert({get(ax, 'xscale'), get(ax, 'yscale')}, {'log', 'log'});
        assert({get(get(ax, 'xlabel'), 'string'), get(get(ax, 'ylabel'), 'string')}, {'mine', ''});
        assert(isempty(findobj(mine, 'tag', 'legend')));
        assert(get(findobj(ax, 'displayname', 'data'), 'ydata'), [40 12 5 4 1] / 62, 1e-15);
        assert(get(findobj(ax, 'displayname', 'cut-off'), 'xdata'), out.lf_rangemax * [1 1]);
        fit = findobj(ax, 'linewidth', 1.5);
        assert(polyfit(log(get(fit, 'xdata')), log(get(fit, 'ydata')), 1)(1), -out.exponent, 1e-9);
        r_plhistfit([50 20 9 7], 'fig');
        assert(gcf() ~= mine && numel(findobj(gca(), 'type', 'line')) == 3);
        assert(numel(findobj(ax, 'type', 'line')), 4);""")


def test_a_plot_clears_the_axes_and_leaves_hold_on(graphics, script):
    script("""
        set(0, 'defaultfigurevisible', 'off');
        count = @() numel(findobj(gca(), 'type', 'line'));
        plot(1:3);
        r_plfit(x, 'plot');
        assert(count() == 3 && ishold());
        [alpha, ~, ~, ~, out] = r_plfit(x, 'plot', 'rangemin', 2);
        loglog(1:3);
        assert(count(), 7);
        assert(get([out.h1, out.h3], 'displayname'), {'data'; 'cut-off'});
        assert(get(out.h2, 'linewidth'), 1.5);
        states = out.fit.range(1:out.lf_cutoffid);
        line = polyfit(log(states), log(states .^ -alpha / sum(states .^ -alpha)), 1);
        assert(out.ab, [line(2); line(1)], 1e-12);
        assert(~isfield(out, 'f'));
        [~, ~, ~, ~, out] = r_plfit(x, 'fig');
        assert(out.f == gcf() && get(out.h1, 'parent') == gca());""")


def test_five_outputs(script):
    script("""
        one = r_plfit(x, 'rangemin', 1.5);
        [alpha, xmin] = r_plfit(x, 'rangemin', 1.5);
        assert([alpha, xmin], [one.exponent, 2]);
        [alpha, xmin, L, D, out] = r_plfit(x, 'rangemin', 1.5, 'cdat');
        assert([alpha, xmin, L, D], [out.exponent, out.rangemin, NaN, out.KSrange]);
        assert(out.b, 1 + 1 / alpha);
        assert(fieldnames(out), [fieldnames(one); 'b']);
        setenv('RPLFIT_OUTPUTS', '5');
        assert(r_plfit(x, 'rangemin', 1.5), one.exponent);
        r_plfit(x, 'rangemin', 1.5);
        assert(ans, one.exponent);
        assert(isstruct(r_plhistfit([50 20 9 7])));
        setenv('RPLFIT_OUTPUTS', 'five');
        assert(failure(x).identifier, 'rplfit:badInput');""")


def test_the_example_with_four_outputs(script):
    code = "source(getenv('EXAMPLE'));"
    assert "alpha = 2.5" in script(code, EXAMPLE=str(EXAMPLES / "four_outputs.m"))


def test_seeded_calls_give_the_numbers_of_the_port(octave):
    assert live.drop_in_faults([random_call(seed) for seed in range(150)]) == []


def test_messages_speak_matlab(script):
    script("""
        has = @(text, part) ~isempty(strfind(text, part));
        problem = failure(x, 'rangemin', 'auto');
        assert(has(problem.message, 'rplfit_fit(x, ''xmin'', ''auto'')'));
        assert(~isempty(regexp(failure([]).message, 'no usable data.*rplfit_fit')));
        assert(has(failure(x, 'rangemin', []).message, 'one real number, not []'));
        assert(has(failure(x, 'Nmin', [1 Inf]).message, 'not [1 Inf]'));
        assert(has(failure(magic(3), 'hist').message, 'not a 3-by-3 matrix'));
        assert(has(failure({1, 2}).message, 'is a cell array'));
        r_plfit(x, []);
        assert(has(lastwarn(), 'the value [] follows no option'));
        r_plfit(x, 'bootstrap', 999);
        assert(has(lastwarn(), 'bootstrap') && has(lastwarn(), 'use rplfit_fit'));
        assert(~has(lastwarn(), 'closest'));
        out = r_plfit(x + (1:62) / 100);
        assert(has(lastwarn(), 'rplfit_fit(x)') && has(out.runinfo, 'rplfit_fit(x)'));
        assert(~has(out.runinfo, 'rplfit.fit'));""")


@pytest.mark.skipif(os.name == "nt", reason="the names are not valid on Windows")
@pytest.mark.parametrize("shell", ["sh", "tcsh"])
def test_odd_paths_in_each_shell(script, tmp_path, shell):
    if not shutil.which(shell):
        pytest.skip(f"{shell} is not installed")
    odd = 'it\'s "odd" $HOME `x` [1]* !x ~a=b é'
    folder = shutil.copytree(rplfit.matlab.path(), tmp_path / odd)
    python = folder / "my python"
    python.write_text(f'#!/bin/sh\nexec {shlex.quote(sys.executable)} "$@"\n')
    python.chmod(0o755)
    work = tmp_path / "work"
    work.mkdir()
    (work / "numpy.py").write_text("raise SystemExit('the current folder was imported')")
    (work / "1").write_text("mine")
    # Octave always runs sh. MATLAB runs the user's shell, as this stand-in does.
    (work / "system.m").write_text(f"""function [status, output] = system(command)
        setenv('COMMAND', command);
        [status, output] = builtin('system', '{shell} -c "$COMMAND"');
        end""")
    code = "cd work; assert(r_plfit(x).N, 62); assert(~isempty(getenv('COMMAND')));"
    script(code, temporary=f"tmp {odd}", RPLFIT_PYTHON=str(python), DROP_IN=str(folder))
    assert sorted(os.listdir(work)) == ["1", "numpy.py", "system.m"]
    assert (work / "1").read_text() == "mine"


@pytest.mark.parametrize(
    "file",
    sorted([*EXAMPLES.glob("*.m"), *Path(rplfit.matlab.path()).rglob("*.m")]),
    ids=lambda file: file.name,
)
def test_no_syntax_that_matlab_lacks(octave, file):
    code = re.sub(r"(?<![\w)\]}])'(?:[^'\n]|'')*'|%.*", "", file.read_text())
    octave_only = r'[#"!]|[-+*/]=|\+\+|\)\(|\b(end[a-z_]+|unwind_protect|printf|puts|until)\b'
    assert not re.search(octave_only, code)

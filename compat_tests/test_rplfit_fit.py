"""rplfit_fit.m under Octave, against the command and the library."""

import json
import math
import re
from pathlib import Path

import click
import numpy as np
import pytest
from scipy.io import loadmat, savemat

import rplfit
from rplfit import cli

X = rplfit.PowerLaw(2.2, xmax=1000, space="integers").rvs(600, rng=0).astype(float)
REAL = rplfit.PowerLaw(1.8, xmax=100).rvs(600, rng=1)
WEIGHTS = np.random.default_rng(2).uniform(1, 3, 600)

pytestmark = pytest.mark.filterwarnings("ignore::rplfit.RplfitWarning")


@pytest.fixture
def results(script, tmp_path):
    """Runs Octave code that has x, real and w, and gives the struct s that it fills."""

    def run(code):
        savemat(tmp_path / "data.mat", {"x": X, "real": REAL, "w": WEIGHTS})
        script(f"load('data.mat'); {code}\nsave('-v6', 'out.mat', 's');")
        return loadmat(tmp_path / "out.mat", simplify_cells=True)["s"]

    return run


def assert_holds(struct, document):
    """Every key of the JSON is in the struct, with the same numbers."""
    if isinstance(document, dict):
        assert list(struct) == list(document)
        for key in document.keys() - {"warnings"}:
            assert_holds(struct[key], document[key])
    elif isinstance(document, list):
        for pair in zip([struct] if len(document) == 1 else struct, document, strict=True):
            assert_holds(*pair)
    elif document is None or document == "":
        assert np.size(struct) == 0 or np.isnan(struct)
    else:
        assert struct == (float(document) if document in ("inf", "-inf") else document)


def test_the_struct_is_the_commands_json(results, tmp_path, monkeypatch, capsys):
    np.savetxt(tmp_path / "x.txt", X, "%d")
    options = """'xmin', 'auto', 'XMax', Inf, 'bootstrap', 20, 'goodness-of-fit', 20, ...
        'compare', {'lognormal', 'exponential'}, 'seed', 1"""
    found = results(f"""
        s.file = rplfit_fit('x.txt', {options});
        s.array = rplfit_fit(uint16(x), {options}, 'jobs', 2);
        assert(isstruct(s.array.comparisons) && isequal(size(s.array.comparisons), [2 1]));
        assert(iscellstr(s.array.warnings) || isempty(s.array.warnings));
        assert(s.array.options.ranks, false);""")
    monkeypatch.chdir(tmp_path)
    flags = "--xmin auto --xmax inf --bootstrap 20 --gof 20 --seed 1 --json"
    with pytest.raises(SystemExit):
        cli.main(["fit", "x.txt", *flags.split(), "--compare=lognormal", "--compare=exponential"])
    document = json.loads(capsys.readouterr().out)
    for struct in found.values():
        del struct["bootstrap"]["replicates"]
    assert_holds(found["file"], document)
    del found["array"]["input"], document["input"]
    assert_holds(found["array"], document)


def test_the_replicates(results):
    found = results("""
        s.one = rplfit_fit(real, 'family', 'cutoff', 'bootstrap', 9, 'seed', 1);
        assert(iscolumn(s.one.bootstrap.replicates.exponent));
        s.by = rplfit_fit([x, 5], 'by', [1 + mod(1:600, 2), 0], 'bootstrap', 9, 'seed', 1);""")
    expected = rplfit.bootstrap(rplfit.fit(REAL, family="cutoff"), n_resamples=9, rng=1)
    ends = {"xmin": expected.xmins, "xmax": expected.xmaxs}
    np.testing.assert_equal(found["one"]["bootstrap"]["replicates"], expected.parameters | ends)
    failed, *groups = found["by"]["groups"]
    assert np.size(failed["bootstrap"]) == 0
    for result in (group["bootstrap"] for group in groups):
        assert result["replicates"]["exponent"].std(ddof=1) == pytest.approx(result["stderr"])


def test_home_undefined_categories_and_long_labels(script, tmp_path):
    np.savetxt(tmp_path / "x.csv", X, "%d")
    # Octave has no categorical arrays. This class has the two methods that the drop-in uses.
    (tmp_path / "@categorical").mkdir()
    for name, code in {
        "categorical": "y = class(struct('texts', {x}), 'categorical');",
        "cellstr": "y = x.texts;",
        "isundefined": "y = strcmp(x.texts, '<undefined>');",
    }.items():
        (tmp_path / "@categorical" / f"{name}.m").write_text(f"function y = {name}(x)\n{code}\nend")
    script(
        """
        assert(rplfit_fit('~/x.csv').n, 600);
        x = repmat(x, 1, 3);
        s = rplfit_fit(x, 'by', categorical(repelem({'a', '<undefined>', 'b'}, 62)));
        assert({s.groups.label}, {'a', 'b'});
        s = rplfit_fit(x, 'by', int64(2) ^ 53 + int64(repelem(1:3, 62)));
        assert({s.groups.label}, {'9007199254740993', '9007199254740994', '9007199254740995'});""",
        HOME=str(tmp_path),
    )


def test_each_kind_of_data(results):
    found = results("""
        s.counts = rplfit_fit([1 2 3 4], 'counts', [144; 36; 16; 9]);
        s.weights = rplfit_fit(real, 'weights', w, 'xmin', 2);
        top = real; top(real > 20) = Inf;
        s.upper = rplfit_fit(min(real, 20), 'upper', top);
        s.lower = rplfit_fit([], 'lower', min(real, 20), 'upper', top);
        s.bins = rplfit_fit([1 2 5 10 50], 'counts', [500 300 100 90], 'kind', 'bins');
        s.states = rplfit_fit(x(x < 4) * 0.1, 'states', (1:5) * 0.1, 'xmin', []);
        s.family = rplfit_fit(real, 'family', 'cutoff');
        s.search = rplfit_fit(real, 'search', 'least-ks:low=2');
        s.ranks = rplfit_fit(x, 'ranks', true, 'frequencies', false);
        s.switch_alone = rplfit_fit(x, 'ranks', 'min_expected', 0);
        s.words = rplfit_fit(repelem({'a', 'é', 'c', 'd'}, [144 36 16 9]));
        s.single = rplfit_fit(single(round(real * 70) / 100), 'xmin', 0.7);""")
    censored = rplfit.Censored(np.minimum(REAL, 20), np.where(REAL > 20, math.inf, REAL))
    expected = {
        "counts": rplfit.fit([1, 2, 3, 4], counts=[144, 36, 16, 9]),
        "weights": rplfit.fit(REAL, weights=WEIGHTS, xmin=2),
        "upper": rplfit.fit(censored),
        "lower": rplfit.fit(censored),
        "bins": rplfit.fit_binned([500, 300, 100, 90], [1, 2, 5, 10, 50]),
        "states": rplfit.fit(X[X < 4] * 0.1, space=np.arange(1, 6) * 0.1),
        "family": rplfit.fit(REAL, family="cutoff"),
        "search": rplfit.fit(REAL, search=rplfit.LeastKS(low=2)),
        "ranks": rplfit.fit_ranks(counts=X),
        "switch_alone": rplfit.fit_ranks(counts=X, min_expected=0),
        "words": rplfit.fit_ranks(counts=[144, 36, 16, 9]),
        "single": rplfit.fit(np.float32(np.round(REAL * 70) / 100), xmin=0.7),
    }
    for name, fit in expected.items():
        for key in ("exponent", "stderr", "n", "xmin"):
            assert found[name][key] == pytest.approx(fit.to_dict()[key], rel=1e-12), (name, key)
    assert found["single"]["n"] == 600


def test_groups(results):
    found = results("""
        year = repelem([1991 1986], 300);
        site = repmat({'north', 'é'}, 1, 300);
        s.year = rplfit_fit(real, 'by', year, 'weights', w);
        assert(s.year.table.group, [1986; 1991]);
        assert(size(s.year.groups), [2 1]);
        s.both = rplfit_fit([real 3], 'by', {[year 2000], [site 'north']});
        assert(s.both.table.group2', {'north'; 'é'; 'north'; 'é'; 'north'});
        assert(isnan(s.both.table.exponent(5)) && ischar(s.both.table.error{5}));
        s.words = rplfit_fit(repelem({'a', 'b', 'a', 'c', 'b'}, [9 3 8 4 2]), ...
                             'by', repelem([1 2], [12 14]), 'min_expected', 0);""")
    years = rplfit.fit_groups(REAL, by=np.repeat([1991, 1986], 300), weights=WEIGHTS)
    assert found["year"]["table"]["exponent"] == pytest.approx(years.table()["exponent"], rel=1e-12)
    assert found["year"]["exponent_comparison"]["pvalue"] == rplfit.compare_exponents(years).pvalue
    assert found["both"]["table"]["exponent"][1] == pytest.approx(rplfit.fit(REAL[301::2]).exponent)
    ranks = [rplfit.fit_ranks(counts=k, min_expected=0).exponent for k in ([9, 3], [8, 4, 2])]
    assert found["words"]["table"]["exponent"] == pytest.approx(ranks)


def test_dependent_rows_covariates_and_predictions(results):
    s = results("""
        site = mod(0:599, 12);
        s.series = rplfit_fit(real, 'serial', true, 'xmin', 2, 'xmax', Inf, 'quantile', 0.001);
        s.line = rplfit_fit(real, 'cluster', site, 'xmin_column', w, 'covariate', {'t', site});
        s.fixed = rplfit_fit(real, 'fix', 'exponent=1.5', 'compare', 'power-law');
        s.broken = rplfit_fit(real, 'family', 'broken-power-law');""")
    series = rplfit.fit(REAL, serial=True, xmin=2, xmax=math.inf)
    assert s["series"]["stderr"] == series.stderr
    assert s["series"]["predictions"]["quantiles"]["high"] == series.tail_quantile(0.001).high
    site = np.arange(600) % 12
    line = rplfit.regress(REAL, {"t": site}, cluster=site, xmin=WEIGHTS)
    assert s["line"]["regression"]["stderrs"] == pytest.approx(line.stderrs)
    fixed = rplfit.fit(REAL, fixed={"exponent": 1.5})
    assert s["fixed"]["comparisons"]["pvalue"] == rplfit.compare(fixed, "power-law").pvalue
    assert s["broken"]["parameters"] == rplfit.fit(REAL, family="broken-power-law").parameters


def test_messages(script):
    script(r"""
        function check(identifier, pattern, varargin)
          try
            s = rplfit_fit(varargin{:});
          catch problem
            assert(problem.identifier, ['rplfit:' identifier]);
            assert(~isempty(regexp(problem.message, pattern)), '%s', problem.message);
            return
          end
          error('no error: %s', pattern);
        end
        check('badInput', 'help rplfit_fit');
        check('noData', 'empty', []);
        check('noRange', '''xmin''', x, 'xmin', 99);
        check('badInput', 'closest is ''xmin''', x, 'rangemin', 2);
        check('badInput', 'not one of the options', x, 'json', true);
        check('badInput', '''xmin'' has no value', x, 'xmin');
        check('badInput', 'value 3 stands where', x, 3);
        check('badInput', 'value of ''bootstrap'' is not valid', x, 'bootstrap', 2.5);
        check('badInput', 'value of ''xmin'' is not valid', x, 'xmin', [1 2]);
        check('badInput', 'true or false, not 3', x, 'ranks', 3);
        check('badInput', '''ranks'' and ''frequencies''', x, 'ranks', 'frequencies');
        check('badInput', '''weights'' has 2 entries', x, 'weights', [1 2]);
        check('badInput', '''weights'' must be a vector', x, 'weights', 'w');
        check('badInput', '''kind'', ''bins''', 1:3, 'counts', [5 2]);
        check('badInput', 'needs ''upper''', [], 'lower', x);
        check('badInput', 'pass \[\] as the data', x, 'lower', x + 1, 'upper', x + 2);
        check('badInput', 'for reading a file', x, 'column', 2);
        check('badInput', '3-by-3 matrix', magic(3));
        check('badInput', 'struct array', struct('x', x));
        s = rplfit_fit([x NaN]);
        [~, identifier] = lastwarn();
        assert(identifier, 'rplfit:leftOut');
        warning('error', 'rplfit:poorFit');
        check('poorFit', '''xmin'', ''auto''', repelem(1:5, [900 40 900 40 900]));""")


def test_help_and_the_summary(script):
    printed = script("rplfit_fit(x)\nrplfit_fit('help')\nhelp rplfit_fit")
    summary, listed = printed.split("s = rplfit_fit(x, 'name'")
    assert "exponent" in summary
    assert "ans =" not in summary
    assert "RPLFIT_FIT Fit a power law" in listed
    options = [p for p in cli.command.commands["fit"].params if isinstance(p, click.Option)]
    names = {option.opts[0][2:].replace("-", "_") for option in options} - {"json", "csv"}
    assert set(re.findall(r"^  '(\w+)',", listed, re.M)) == names
    page = Path(rplfit.matlab.path(), "rplfit_fit.m").read_text()
    assert set(re.findall(r"^%     '(\w+)',", page, re.M)) <= names


def test_plots(graphics, script, tmp_path):
    script("""
        set(0, 'defaultfigurevisible', 'off');
        mine = figure();
        ax = subplot(1, 2, 1);
        plot(1:3);
        s = rplfit_fit(x, 'plot', true);
        assert(get(0, 'children') == mine && ~ishold(ax));
        assert(numel(findobj(ax, 'type', 'line')), 4);
        assert({get(ax, 'xscale'), get(ax, 'yscale')}, {'log', 'log'});
        assert(get(findobj(ax, 'displayname', 'data'), 'ydata'), [62 22 10 5 1] / 62, 1e-15);
        assert(get(findobj(ax, 'displayname', 'fitted range'), 'xdata'), [1 1], 1e-12);
        xlabel(ax, 'mine');
        hold(ax, 'on');
        s = rplfit_fit(x, 'plot', true, 'plot_kind', 'density');
        assert(numel(findobj(ax, 'type', 'line')), 8);
        assert(get(get(ax, 'xlabel'), 'string'), 'mine');
        s = rplfit_fit(x, 'plot', 'fit.png');
        assert(numel(findobj(ax, 'type', 'line')), 8);
        clf();
        s = rplfit_fit([x x + 1], 'by', repelem({'a_b', 'c'}, 62), 'plot', true);
        assert(get(gca(), 'xticklabel')(:), {'a_b'; 'c'});
        assert(get(findobj(gca(), 'marker', 'o'), 'ydata'), s.table.exponent');""")
    assert (tmp_path / "fit.png").read_bytes().startswith(b"\x89PNG")

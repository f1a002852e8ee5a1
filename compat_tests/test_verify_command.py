"""`rplfit verify`, against our own .m fitter."""

import json

import pytest

import rplfit
from compat_tests.live import INDEPENDENT
from rplfit.cli import main


def test_the_exit_status_says_whether_the_two_agree(altered_fitter, tmp_path, capsys):
    table = tmp_path / "table.csv"
    table.write_text("size,count\n1,144\n2,36\n4,9\n")
    wrong = altered_fitter("out.exponent = out.exponent + 1e-6;")
    for reference, status in ((INDEPENDENT, 0), (wrong, 1)):
        with pytest.raises(SystemExit) as stop:
            main(["verify", str(table), "--nolf", "--reference", str(reference), "rangemax", "4"])
        out = capsys.readouterr().out
        assert stop.value.code == status, out
        assert "r_plfit(data, 'hist', 'range', [4 values], 'nolf', 'rangemax', 4.0)" in out
        assert str(rplfit.fit([1, 2, 4], counts=[144, 36, 9]).exponent)[:8] in out


def test_strict_reaches_the_port(harness, tmp_path, capsys):
    (tmp_path / "a.txt").write_text("1\n1\n1\n2\n2\n2\n3\n3\n4\n")
    words = ["verify", str(tmp_path / "a.txt"), "--minrange", "2", "--json"]
    for more, n in (([], 6), (["--strict"], 9)):
        with pytest.raises(SystemExit):
            main([*words, *more, "--reference", str(INDEPENDENT)])
        assert json.loads(capsys.readouterr().out)["fields"]["N"]["port"] == n


def test_several_files_and_json(altered_fitter, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.txt").write_text("1\n1\n1\n2\n2\n3\n")
    (tmp_path / "b").write_text("1\n1\n1\n1\n2\n2\n4\n")
    wrong = altered_fitter("if out.N == 7, out.exponent = out.exponent + 1e-6; end")

    def command(*words):
        with pytest.raises(SystemExit) as stop:
            main(["verify", *words, "--reference", str(wrong)])
        return stop.value.code, *capsys.readouterr()

    status, out, _ = command("a.txt", "--json", "nolf")
    assert (status, json.loads(out)["call"]) == (0, "r_plfit(data, 'nolf')")
    status, out, _ = command("a.txt", "b", "--nolf")
    assert (status, out.splitlines()[-1]) == (1, "2 files: agree 1, unexplained 1")
    status, out, err = command("a.txt", "absent.txt", "b", "--json")
    first, absent, last = json.loads(out)
    assert (status, first["ok"], absent["outcome"], last["file"]) == (2, True, "error", "b")
    assert last["fields"]["exponent"]["gap"] == pytest.approx(1e-6)
    assert "absent.txt" in err
    assert "'nolff' is not an option" in command("a.txt", "nolff")[2]

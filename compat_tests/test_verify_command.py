"""`rplfit verify`, against our own .m fitter."""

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

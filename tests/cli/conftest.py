import pytest

from rplfit.cli import main


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Run a line in an empty folder, check its status, and return its output and its errors."""
    monkeypatch.chdir(tmp_path)

    def run(line, *more, status=0):
        with pytest.raises(SystemExit) as stop:
            main([*line.split(), *map(str, more)])
        printed = capsys.readouterr()
        assert stop.value.code == status, printed.err
        return printed

    return run

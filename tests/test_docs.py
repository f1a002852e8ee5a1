"""The pages run, and name all that is public. tests/docs has the guides and the docstrings."""

import dataclasses
import inspect
import os
import re
import shlex
import subprocess
import sys
import tomllib
from pathlib import Path

import click
import pytest

import rplfit
from rplfit import built_in, cli, matlab, testing
from rplfit.matlab.options import KNOWN
from rplfit.plugins.registry import Registry
from tests.docs.guides import GUIDES

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
TEXT = {page.name: page.read_text(encoding="utf-8") for page in PAGES}


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", TEXT[page], re.M | re.S)


def in_code(*pages):
    """Every word that stands in a code span or block."""
    spans = re.findall(r"```.*?```|`[^`]+`", "\n".join(TEXT[p] for p in pages or TEXT), re.S)
    return set(re.findall(r"[\w-]+", " ".join(spans)))


@pytest.mark.filterwarnings("ignore::rplfit.RplfitWarning")
@pytest.mark.parametrize("page", [p for p in TEXT if blocks(p, "python") and p != "plugins.md"])
def test_python_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    scope = {"__name__": "docs"}
    for block in blocks(page, "python"):
        exec(compile(block, page, "exec"), scope)


@pytest.mark.parametrize("page", [p for p in TEXT if blocks(p, "console")])
def test_commands_print_what_the_docs_show(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for block in blocks(page, "console"):
        for line, shown in re.findall(r"^\$ rplfit (.*)\n((?:[^$].*\n)*)", block, re.M):
            with pytest.raises(SystemExit, match=r"^0$"):
                cli.main(shlex.split(line))
            printed = capsys.readouterr().out
            assert not shown or printed == shown


def test_the_plugin_tutorial_gives_a_working_plugin(tmp_path):
    module, test, *others = blocks("plugins.md", "python")
    project = tomllib.loads(blocks("plugins.md", "toml")[0])["project"]
    ((name, target),) = project["entry-points"]["rplfit"].items()
    (tmp_path / f"{target}.py").write_text(module, encoding="utf-8")
    info = tmp_path / f"{target}-1.dist-info"
    info.mkdir()
    (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {project['name']}\nVersion: 1\n")
    (info / "entry_points.txt").write_text(f"[rplfit]\n{name} = {target}\n")
    script = "\n".join([test, *others])
    env = {**os.environ, "PYTHONPATH": str(tmp_path)}
    subprocess.run([sys.executable, "-c", script], env=env, cwd=tmp_path, check=True)


def test_the_paper_is_reproduced_by_one_command(tmp_path):
    small = ["--exponents", "13", "--repeats", "20", "--data", tmp_path]
    command = [sys.executable, "-X", "utf8", ROOT / "examples" / "paper.py", tmp_path, *small]
    printed = subprocess.check_output(command, encoding="utf-8")
    assert 0.7 < float(re.search(r"\| -1 to 4 \| ([\d.]+)", printed)[1]) < 1.3
    assert "where to download" in printed
    assert {path.name for path in tmp_path.iterdir()} == {"experiment.png", "three-views.png"}


@pytest.mark.filterwarnings("ignore::rplfit.RplfitWarning")
def test_the_papers_table_is_current(data_dir, capsys):
    from examples.paper import table

    table(data_dir)
    assert capsys.readouterr().out.strip() in TEXT["paper.md"]


def test_every_public_name_and_option_is_documented():
    public = [getattr(m, name) for m in (rplfit, matlab, testing) for name in m.__all__]
    names = {*rplfit.__all__, *matlab.__all__, *testing.__all__}
    results = rplfit.Fit, rplfit.Bootstrap, rplfit.GoodnessOfFit, rplfit.Comparison
    for kind in (*results, rplfit.PowerLaw, rplfit.Dataset):
        fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
        names |= {*dir(kind), *(field.name for field in fields)}
        public += [value for value in vars(kind).values() if inspect.isfunction(value)]
    for function in [*filter(inspect.isfunction, public), rplfit.Grid, rplfit.Atoms]:
        parameters = inspect.signature(function).parameters.values()
        names |= {p.name for p in parameters if p.kind is p.KEYWORD_ONLY}
    own = Registry()
    own.add(built_in, "rplfit")
    names |= {name for named in own.offers.values() for name in named}
    assert {name for name in names if not name.startswith("_")} - in_code() == set()


def test_every_matlab_option_is_documented():
    assert set().union(*KNOWN.values()) - in_code("matlab.md") == set()


def test_every_command_and_flag_is_documented():
    words = set(cli.command.commands)
    for command in cli.command.commands.values():
        options = [param for param in command.params if isinstance(param, click.Option)]
        words |= {flag for option in options for flag in (*option.opts, *option.secondary_opts)}
    assert words - in_code("command.md", "files.md") == set()


@pytest.mark.parametrize("page", [*PAGES, *GUIDES], ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    text = page.read_text(encoding="utf-8")
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text):
        path = page.parent / (target or page.name)
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_the_index_lists_every_page():
    listed = re.findall(r"^- \[.*?\]\((.*?\.md)\)", TEXT["index.md"], re.M)
    pages = {page.relative_to(ROOT / "docs").as_posix() for page in [*PAGES[1:], *GUIDES]}
    assert sorted([*listed, "index.md"]) == sorted(pages)


def test_the_citation_is_of_this_version():
    citation = (ROOT / "CITATION.cff").read_text(encoding="utf-8")
    assert f"\nversion: {rplfit.__version__}\n" in citation

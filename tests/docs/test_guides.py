"""The guides run, print what they show, and quote no number that they do not compute."""

import re
import shutil
from pathlib import Path

import pytest

from tests.docs import guides

FIXTURES = {"RPLFIT_DATA": "data_dir", "RPLFIT_TABLES": "tables_dir"}
BLOCK = re.compile(r"^```.*?^```", re.M | re.S)
NUMBER = re.compile(r"\d+(?:,\d{3})*(?:\.\d+)?(?:e[-+]?\d+)?")
each_guide = pytest.mark.parametrize("guide", guides.GUIDES, ids=lambda path: path.stem)


def shortened(text):
    """Numbers to seven digits. Further ones may differ between machines."""
    return re.sub(r"\d+\.\d+", lambda number: f"{float(number[0]):.7g}", text)


def unsupported_numbers(text):
    """The numbers in a guide's sentences that are neither in its code nor in what that prints.

    Whole numbers up to 10, the confidence level, and the section of sources are not checked.
    """
    code = " ".join(BLOCK.findall(text)).replace("_", "")
    prose = re.sub(
        r"\]\(.*?\)|<!--(?s:.*?)-->|log10|95%", "", BLOCK.sub("", text.split("\n## Sources\n")[0])
    )
    known = {*range(11), *(float(n.replace(",", "")) for n in NUMBER.findall(code))}
    return [n for n in NUMBER.findall(prose) if float(n.replace(",", "")) not in known]


@each_guide
def test_a_guide_prints_and_draws_what_it_shows(guide, tmp_path, monkeypatch, request):
    text = guide.read_text(encoding="utf-8")
    for name in guides.files_of(text):
        shutil.copy(request.getfixturevalue(FIXTURES[guides.FILES[name]]) / name, tmp_path)
    monkeypatch.chdir(tmp_path)
    renewed, false_claims = guides.run(text)
    assert shortened(renewed) == shortened(text), "`make guides` renews the output"
    assert false_claims == []
    assert guides.figures_of(text)
    assert all(Path(name).is_file() for name in guides.figures_of(text))


@each_guide
def test_a_guide_quotes_only_numbers_that_it_computes(guide):
    assert unsupported_numbers(guide.read_text(encoding="utf-8")) == []


def test_outdated_output_numbers_and_claims_are_noticed():
    text = "```python\nprint(1000 + 234.5)\n```\n\n```text\n1234.6\n```\n\nIt is 1,234.6.\n"
    assert unsupported_numbers(text) == []
    renewed, _ = guides.run(text)
    assert renewed == text.replace("1234.6", "1234.5")
    assert unsupported_numbers(renewed) == ["1,234.6"]
    assert guides.run("<!-- check: 1 < 2 -->\n<!-- check: 2 < 1 -->")[1] == ["2 < 1"]

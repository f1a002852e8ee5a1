"""Run the guides. As a command, write what they print and draw into docs/.

python -m tests.docs.guides [NAME ...]

A ``text`` block after a ``python`` block holds what that code prints. In a ``console`` block, the
lines after each command do. A comment ``<!-- check: EXPRESSION -->`` states in Python what the
sentences before it claim.
"""

import contextlib
import io
import os
import re
import shlex
import shutil
import sys
import tempfile
import textwrap
import warnings
from pathlib import Path

import matplotlib
from PIL import Image

import rplfit
from rplfit import cli

DOCS = Path(__file__).resolve().parents[2] / "docs"
GUIDES = sorted((DOCS / "guides").glob("*.md"))
#: The public files that guides read, and the variable that names the folder of each.
FILES = {
    "danish_fires.csv": "RPLFIT_TABLES",
    "neon_streams.csv": "RPLFIT_TABLES",
    "north_sea.csv": "RPLFIT_TABLES",
    "swiss_quakes.csv": "RPLFIT_TABLES",
    "tale_of_two_cities.txt": "RPLFIT_DATA",
}
_EXAMPLE = re.compile(
    r"^```python\n(?P<code>.*?)^```\n(?:\n```text\n.*?^```\n)?"
    r"|^```console\n(?P<commands>.*?)^```\n|^<!-- check: (?P<claim>.*?) -->",
    re.M | re.S,
)
_COMMAND = re.compile(r"^\$ rplfit ((?:.*\\\n)*.*)\n", re.M)


def files_of(text):
    """The public files that a guide reads."""
    return [name for name in FILES if name in text]


def figures_of(text):
    """The names of the figures that a guide shows."""
    return re.findall(r"\]\(\.\./images/([\w-]+\.png)\)", text)


def run(text):
    """Run a guide in the current folder. Return its text with what it printed, and false claims."""
    scope, false = {"__name__": "guide"}, []

    def example(match):
        if claim := match["claim"]:
            with warnings.catch_warnings(action="ignore"):
                false.extend([] if eval(f"({claim})", scope) else [claim])
            return match[0]
        if match["commands"]:
            parts = (c[0] + _command(c[1]) for c in _COMMAND.finditer(match["commands"]))
            return f"```console\n{''.join(parts)}```\n"
        printed = _python(match["code"], scope)
        return f"```python\n{match['code']}```\n" + (printed and f"\n```text\n{printed}```\n")

    return _EXAMPLE.sub(example, text), false


def _show_warning(message, category, *_):
    print(textwrap.fill(f"{category.__name__}: {message}", 100, subsequent_indent="  "))


def _python(code, scope):
    with contextlib.redirect_stdout(io.StringIO()) as printed, warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("always", rplfit.RplfitWarning)
        warnings.showwarning = _show_warning
        exec(compile(code, "guide", "exec"), scope)
    return printed.getvalue()


def _command(line):
    command, _, file = line.replace("\\\n", " ").partition(" > ")
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        try:
            cli.main(shlex.split(command))
        except SystemExit as end:
            if end.code:
                raise RuntimeError(f"rplfit {line} ended with status {end.code}") from None
    if file:
        Path(file).write_text(printed.getvalue(), encoding="utf-8")
    return "" if file else printed.getvalue()


def update(guide):
    text = guide.read_text(encoding="utf-8")
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for name in files_of(text):
            source = DOCS.parent / os.environ.get(FILES[name], "") / name
            if not source.is_file():
                print(f"{guide.name} is left out: set {FILES[name]} (see docs/data.md)")
                return
            shutil.copy(source, name)
        text, false = run(text)
        guide.write_text(text, encoding="utf-8")
        for claim in false:
            print(f"{guide.name}: rewrite the text, as this no longer holds: {claim}")
        for name in figures_of(text):
            with Image.open(name) as image:  # a palette makes the file a third of the size
                small = image.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE)
            small.save(DOCS / "images" / name, optimize=True)


if __name__ == "__main__":
    matplotlib.use("Agg")
    for path in GUIDES:
        if path.stem in sys.argv[1:] or not sys.argv[1:]:
            update(path)

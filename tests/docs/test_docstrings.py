"""Every public name is in the API reference, with a numpydoc docstring whose examples run."""

import doctest
import inspect
import math
import re
from pathlib import Path

import numpy as np
import pytest

import rplfit
from rplfit import matlab, testing

PUBLIC = {name: getattr(rplfit, name) for name in rplfit.__all__}
for prefix, module in (("matlab", matlab), ("testing", testing)):
    PUBLIC |= {f"{prefix}.{n}": getattr(module, n) for n in module.__all__ if n not in PUBLIC}
CALLABLE = [n for n, item in PUBLIC.items() if inspect.isfunction(item) or inspect.isclass(item)]


def docstrings(name):
    """The docstrings of a public object and of its public members, inherited ones too."""
    item = PUBLIC[name]
    yield name, inspect.cleandoc(item.__doc__ or "")
    for base in getattr(item, "__mro__", ()):
        if base.__module__.startswith("rplfit"):
            for key, member in vars(base).items():
                if key[0] != "_" and (inspect.isroutine(member) or hasattr(member, "__get__")):
                    yield f"{name}.{key}", inspect.getdoc(member) or ""


#: Each docstring with examples, once, although several classes may inherit it.
EXAMPLES = {text: name for n in CALLABLE for name, text in docstrings(n) if ">>>" in text}


def sections(text):
    """The sections of a numpydoc docstring, by heading."""
    parts = re.split(r"^([A-Z][\w ]+)\n-{4,}\n", text, flags=re.M)
    return dict(zip(parts[1::2], parts[2::2], strict=True))


@pytest.mark.parametrize("name", CALLABLE)
def test_a_docstring_is_complete(name):
    item = PUBLIC[name]
    found = sections(inspect.cleandoc(item.__doc__ or ""))
    assert ">>>" in found.get("Examples", "")
    if inspect.isfunction(item):
        signature = inspect.signature(item)
        entries = re.findall(r"^(\S[^:\n]*)", found.get("Parameters", ""), re.M)
        assert set(re.findall(r"\w+", " ".join(entries))) == set(signature.parameters)
        assert "Returns" in found or signature.return_annotation in (None, "None")


@pytest.mark.parametrize(("text", "name"), EXAMPLES.items(), ids=list(EXAMPLES.values()))
def test_examples_run(text, name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    scope = {"rplfit": rplfit, "np": np, "math": math}
    examples = doctest.DocTestParser().get_doctest(text, scope, name, None, None)
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    report = []
    failed, _ = doctest.DocTestRunner(verbose=False, optionflags=flags).run(
        examples, out=report.append
    )
    assert not failed, "".join(report)


def test_the_reference_lists_every_public_name():
    page = Path(__file__).parents[2] / "docs" / "reference" / "index.rst"
    listed = re.findall(
        r"^(?:   |\.\. py:decorator:: )([\w.]+)$", page.read_text(encoding="utf-8"), re.M
    )
    assert sorted(listed) == sorted(PUBLIC)

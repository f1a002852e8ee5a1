"""Reports as one HTML page, which needs no other file and runs no script."""

import base64
import io
from collections.abc import Iterable, Sequence
from html import escape

from rplfit import __version__
from rplfit.errors import no_warnings
from rplfit.fitting.display import Report
from rplfit.fitting.result import Fit
from rplfit.messages import Front, worded
from rplfit.plots import panels

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1c1c1c; background: white;
  max-width: 58rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: break-word }
.verdict { background: #eef4fb; border-left: 4px solid #1f5fa6; padding: 0.8rem 1rem }
.warning { background: #fdf3ec; border-left: 4px solid #d1491f; padding: 0.5rem 1rem }
table { border-collapse: collapse; margin: 1.5rem 0; width: 100% }
caption { font-weight: bold; text-align: left; padding-bottom: 0.4rem }
th, td { border-top: 1px solid #ddd; padding: 0.25rem 0.8rem 0.25rem 0; text-align: left;
  vertical-align: top }
tbody th { font-weight: normal }
figure { margin: 1.5rem 0 }
img { max-width: 100% }
figcaption, footer { color: #555; font-size: 0.9rem }
"""


def document(sections: Iterable[str]) -> bytes:
    """The whole page."""
    text = (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>rplfit report</title><style>{_STYLE}</style></head>"
        f"<body><h1>rplfit report</h1>{''.join(sections)}"
        f"<footer>Made by rplfit {__version__}.</footer></body></html>\n"
    )
    return text.encode("utf-8", "backslashreplace")


def warnings(texts: Iterable[str], front: Front) -> str:
    """A paragraph for each warning."""
    return "".join(
        f'<p class="warning"><b>Warning:</b> {escape(worded(text, front))}</p>' for text in texts
    )


def section(heading: str, parts: Iterable[str]) -> str:
    """Parts that are HTML already, under a heading if there is one."""
    head = f"<h2>{escape(heading)}</h2>" if heading else ""
    return f"<section>{head}{''.join(parts)}</section>"


def summary(result: Report, front: Front) -> str:
    """What a result prints, as a table."""
    title, rows = result._report()
    body = "".join(
        f"<tr><th>{escape(key)}</th><td>{escape(worded(text, front))}</td></tr>"
        for key, text in rows
    )
    return f"<table><caption>{escape(title)}</caption>{body}</table>"


def figure(fit: Fit, rivals: Sequence[str], name: str | None) -> str:
    """The fit with its rivals, and its residuals. ``name`` names the values."""
    from matplotlib.ticker import LogFormatter

    drawn, caption = panels.of_fit(fit, None, name, rivals, None)[:1], "The data and the fit"
    if rivals:
        caption += ", with the best of the other laws"
    if fit.kind != "ranks":
        drawn += panels.of_fit(fit, "residuals", name, (), None)[:1]
        caption += ". On the right, how far the data departs from the fit"
    image = io.BytesIO()
    with no_warnings():
        whole = panels.side_by_side(drawn)
    for ax in whole.axes:
        if ax.get_xscale() == "log":  # within one decade, the usual labels run into each other
            ax.xaxis.set_minor_formatter(LogFormatter())
    whole.savefig(image, format="png", dpi=150)
    source = f"data:image/png;base64,{base64.b64encode(image.getvalue()).decode()}"
    return (
        f'<figure><img src="{source}" alt="{caption}"><figcaption>{caption}.</figcaption></figure>'
    )

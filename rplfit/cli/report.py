"""The file of --report."""

from collections.abc import Sequence

from rplfit.cli.analysis import Analysis
from rplfit.cli.figure import name_of_values
from rplfit.cli.output import check_target, replacing
from rplfit.data.labels import label_text
from rplfit.messages import Front


def check(target: str, files: Sequence[str | None]) -> None:
    """Refuse a name that cannot or must not be written."""
    from rplfit.reporting.result import require_page_name  # a plain run starts sooner without it

    for file in files:
        check_target(target, file)
    require_page_name(target)


def save(target: str, analysis: Analysis, front: Front = "command") -> None:
    """Save one page, with a section for each group."""
    from rplfit.reporting import page

    name, failed, sections = name_of_values(analysis), analysis.failed, []
    for label in analysis.fits._outcomes:
        heading, results = label_text(label), analysis.results_of(label)
        if label in failed:
            sections.append(page.section(heading, [page.warnings([failed[label]], front)]))
        else:
            [report] = (found for step, found in results.items() if step.key == "report")
            more = [found for step, found in results.items() if step.key == "predictions"]
            sections.append(report._section(heading, name, front, more))
    with replacing(target) as stream:
        stream.write(page.document(sections))

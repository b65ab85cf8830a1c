"""The files of a run: pages, figures and tables."""

import copy
import csv
import io
import json
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any

import jinja2
import nbformat
from nbconvert import HTMLExporter

from reliabkit import __version__
from reliabkit.suite.execution import Outcome
from reliabkit.suite.folder import RunFolder
from reliabkit.suite.verdicts import Line
from reliabkit.theses.entries import FAILURES

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*(e[-+]?\d+)?|inf)")


def figure_names(outcome: Outcome) -> list[str]:
    return [f"figures/{outcome.job.label}_{i + 1:02}.png" for i in range(len(outcome.figures()))]


@cache
def _exporter() -> HTMLExporter:
    # The pages hold no live widgets or diagrams, so they need none of those scripts.
    return HTMLExporter(exclude_input_prompt=True, exclude_output_prompt=True, require_js_url="")


def write_notebook(folder: RunFolder, outcome: Outcome) -> None:
    label, page = outcome.job.label, copy.deepcopy(outcome.executed)
    folder.write(f"{label}.ipynb", nbformat.writes(outcome.executed))
    page.metadata.title = outcome.job.notebook.title
    for cell in page.cells:
        for output in cell.get("outputs", []):
            if "image/png" in output.get("data", {}):
                output.metadata["image/png"] = {"alt": "Figure, described in the text around it"}
    folder.write(f"{label}.html", _exporter().from_notebook_node(page)[0])
    for name, png in zip(figure_names(outcome), outcome.figures(), strict=True):
        folder.write(name, png)
    for name, content in outcome.files().items():
        folder.write(name, content)


def _spreadsheet_text(value: Any) -> str:
    """Text that a spreadsheet would take for a formula gets a leading apostrophe."""
    text = value if isinstance(value, str) else "" if value is None else json.dumps(value)
    formula = text.lstrip().startswith(("=", "+", "-", "@")) and not _NUMBER.fullmatch(text)
    return f"'{text}" if formula else text


def _csv(header: Sequence[str], rows: Iterable[Iterable[Any]]) -> str:
    buffer = io.StringIO()
    csv.writer(buffer).writerows(map(_spreadsheet_text, row) for row in [header, *rows])
    return buffer.getvalue()


def _results(outcomes: Sequence[Outcome]) -> str:
    """One row a run. Parameters get the prefix "p_", so that none collides with a result."""
    parameters = [{**o.job.notebook.defaults, **o.job.parameters} for o in outcomes]
    groups = [
        [{"run": o.job.label, "notebook": o.job.notebook.number} for o in outcomes],
        [{"status": "failed" if o.failure else "ok", "error": o.failure} for o in outcomes],
        [{f"p_{name}": value for name, value in row.items()} for row in parameters],
        [dict(o.recorded("headline")) for o in outcomes],
        [{"remarks": " ".join(o.recorded("remarks"))} for o in outcomes],
    ]
    columns = [
        (name, [row.get(name) for row in rows])
        for rows in groups
        for name in dict.fromkeys(name for row in rows for name in row)
    ]
    header, values = zip(*columns, strict=True)
    return _csv(header, zip(*values, strict=True))


def write_summary(folder: RunFolder, outcomes: Sequence[Outcome], ledger: Sequence[Line]) -> None:
    header = "thesis", "id", "notebook", "printed", "computed", "verdict"
    rows = [(e.thesis, e.id, run, e.printed, value, verdict) for e, run, value, verdict in ledger]
    folder.write("ledger.csv", _csv(header, rows))
    folder.write("results.csv", _results(outcomes))
    templates = jinja2.Environment(loader=jinja2.PackageLoader("reliabkit.suite"), autoescape=True)
    page = templates.get_template("index.html").render(
        outcomes=outcomes,
        ledger=ledger,
        counts=Counter(line.verdict for line in ledger),
        figure_names=figure_names,
        failures=FAILURES,
        version=__version__,
    )
    folder.write("index.html", page)

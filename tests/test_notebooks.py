"""What nbval does not see: the lessons' form, and the verdicts that they hand to the runner."""

import re

import nbformat
import pytest

from reliabkit.resources import NOTEBOOKS
from reliabkit.suite import catalogue, execution, jobs, verdicts

CHAPTERS = [notebook for notebook in catalogue.bundled() if notebook.number[0] not in "09"]


def numbered(notebook):
    return notebook.number


@pytest.mark.parametrize("notebook", catalogue.bundled(), ids=numbered)
def test_form(notebook):
    text = notebook.path.read_text(encoding="utf-8")
    assert len(text.encode()) < 600_000
    assert "seed" in notebook.defaults
    assert not re.search(r'"stderr"|widget-view|nbval-|ipykernel_', text)
    assert (NOTEBOOKS.parent / "figures" / f"{notebook.path.stem}.png").is_file()
    tour = catalogue.find(["00"])[0]
    assert notebook == tour or notebook.path.name in tour.path.read_text(encoding="utf-8")
    assert notebook.number[0] != "9" or "file" in notebook.defaults


@pytest.mark.parametrize("notebook", CHAPTERS, ids=numbered)
def test_exercises_and_ledger(notebook):
    """nbval shows that the stored outputs are current, so the ledger can be judged from them."""
    lesson = notebook.read()
    solutions = "\n".join(cell.source for cell in lesson.cells).split("<summary>Solution")[1:]
    assert 2 <= len(solutions) <= 4
    assert all(re.match(r"</summary>\s*```python\n[^`]*assert", text) for text in solutions)
    assert "full" in notebook.defaults
    lesson.metadata.reliabkit = nbformat.from_dict({"failure": "", "seconds": 0})
    lines = verdicts.judge([execution.Outcome(jobs.Job(notebook, {}, notebook.path.stem), lesson)])
    assert bool(lines) == any("Ledger(" in cell.source for cell in lesson.cells)
    assert [line.verdict for line in lines] == [line.entry.verdict for line in lines]

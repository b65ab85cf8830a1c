"""What nbval does not see: the lessons' form, their solutions and their controls."""

import re

import nbformat
import pytest

from reliabkit.resources import NOTEBOOKS
from reliabkit.suite import catalogue, execution, jobs, verdicts

CHAPTERS = [notebook for notebook in catalogue.bundled() if notebook.number[0] not in "09"]
SOLUTION = re.compile(r"<details><summary>Solution</summary>\s*```python\n(.*?)```", re.DOTALL)
MOVE_EVERY_CONTROL = """
explorers = [value for value in Out.values() if hasattr(value, "controls")]
assert explorers
for explorer in explorers:
    for control in explorer.controls.values():
        pictures, start = set(), control.value
        for control.value in getattr(control, "options", None) or (control.min, control.max):
            assert not explorer.problem.value, explorer.problem.value
            pictures.add(bytes(explorer.picture.value))
        assert len(pictures) > 1, control.description
        control.value = start
"""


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
def test_solutions_controls_and_ledger(notebook, tmp_path):
    lesson = notebook.read()
    solutions = SOLUTION.findall("\n".join(cell.source for cell in lesson.cells))
    assert 2 <= len(solutions) <= 4 and all("assert" in code for code in solutions)
    assert "full" in notebook.defaults
    lesson.cells += [nbformat.v4.new_code_cell(code) for code in [*solutions, MOVE_EVERY_CONTROL]]
    nbformat.write(lesson, copy := tmp_path / notebook.path.name)
    outcome = execution.execute(jobs.Job(catalogue.Notebook(copy), {}, copy.stem))
    assert not outcome.failure
    lines = verdicts.judge([outcome])
    assert lines and [line.verdict for line in lines] == [line.entry.verdict for line in lines]

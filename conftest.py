"""nbval runs each notebook once; a chapter's solutions and controls follow in the same kernel."""

import re
from collections import defaultdict

import nbformat
import pytest
from nbval.plugin import IPyNbCell, IPyNbFile

SOLUTION = re.compile(r"<details><summary>Solution</summary>\s*```python\n(.*?)```", re.DOTALL)
MOVE_EVERY_CONTROL = """
import gc
from reliabkit.widgets.explorer import Explorer

def move_every_control():  # in a function, to leave the lesson's names alone
    explorers = [each for each in gc.get_objects() if type(each) is Explorer]
    assert explorers
    for explorer in explorers:
        for control in explorer.controls.values():
            pictures, start = set(), control.value
            ends = getattr(control, "options", None) or (control.min, control.max)
            for control.value in ends:
                assert not explorer.problem.value, explorer.problem.value
                pictures.add(bytes(explorer.picture.value))
            assert len(pictures) > 1, control.description
            control.value = start

move_every_control()
"""


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    report = yield
    if isinstance(collector, IPyNbFile) and collector.path.name[0] not in "09" and report.passed:
        solutions = SOLUTION.findall("\n".join(cell.source for cell in collector.nb.cells))
        extras = {f"Solution {number}": code for number, code in enumerate(solutions, 1)}
        for name, code in {**extras, "Controls": MOVE_EVERY_CONTROL}.items():
            cell, unchecked = nbformat.v4.new_code_cell(code), defaultdict(bool, check=False)
            report.result.append(
                IPyNbCell.from_parent(
                    collector, name=name, cell_num=len(report.result), cell=cell, options=unchecked
                )
            )
    return report


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """The cells of a notebook share a kernel, so they must stay on one worker."""
    for item in items:
        if item.path.suffix == ".ipynb":
            item.add_marker(pytest.mark.xdist_group(item.path.stem))

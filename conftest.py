"""nbval runs each notebook once; its solutions, controls and uploads follow in the same kernel."""

import re
from collections import defaultdict

import nbformat
import pytest
from nbval.plugin import IPyNbCell, IPyNbFile

SOLUTION = re.compile(
    r"<details><summary>Solution</summary>\s*```python\n(.*?)```\s*```text\n(.*?)```",
    re.DOTALL,
)
# A solution prints what stands below it, and its answer passes its check, but no longer when
# any one of its values is a quarter or more off.
SOLVE = """
def solve(code, shown, number):
    import contextlib, io, numpy

    real, answers = check, []
    globals()["check"] = lambda *given: answers.append(given)
    try:
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            exec(code, globals())
    finally:
        globals()["check"] = real
    assert printed.getvalue().split() == shown.split(), printed.getvalue()
    ((checked, answer),) = answers
    assert checked == number and check(number, answer), check(number, answer)
    for place, value in enumerate(numpy.ravel(answer)):
        for other in 1.25 * value or 1, 0.75 * value or -1:
            wrong = numpy.array(answer, dtype=float).ravel()
            wrong[place] = other
            assert "Hint:" in repr(check(number, wrong)), wrong

solve({code!r}, {shown!r}, {number})
"""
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
            if len(explorer.controls) > 1:  # the next control is tried from the start
                control.value = start

move_every_control()
"""
# For each report: what to run first, and the example that each of its buttons gets.
UPLOADS = {
    "91": ("", {"uploaded": "pump_seals"}),
    "92": ("", {"uploaded": "fan_motors"}),
    "93": ("", {"built": "wiper_production", "uploaded": "wiper_claims"}),
    "94": ("", {"uploaded": "capacitors"}),
    "95": ("", {"uploaded": "compressor_log"}),
    "96": (
        'start, end, unit = "2025-01-01", "2025-07-01", "minutes"',
        {"machines": "bottling_line", "uploaded": "bottling_log"},
    ),
}
USE_EVERY_UPLOAD = """
import datetime
import ipywidgets

def send(upload, name, content):
    file = dict(name=name, type="", size=len(content), content=memoryview(content))
    upload.button.value = [file | dict(last_modified=datetime.datetime.now(datetime.UTC))]
    return "".join(getattr(part, "value", "") for part in upload.answer.children)

{settings}
for button, example in {examples}.items():
    content = rk.theses.path("examples", "simulated_" + example).read_bytes()
    shown = send(globals()[button], "a.csv", content)
    assert 'role="alert"' not in shown, shown
assert "<table" in shown
assert any(isinstance(part, ipywidgets.Box) for part in uploaded.answer.children), "no picture"
shown = send(uploaded, "broken.csv", b"colour\\nred")
assert 'role="alert"' in shown and "broken.csv" in shown, shown
"""


def checks_after(notebook):
    number = notebook.path.name.split("_")[0]
    if number[0] == "9":
        settings, examples = UPLOADS[number]
        return {"Uploads": USE_EVERY_UPLOAD.format(settings=settings, examples=examples)}
    if number == "00":
        return {}
    solutions = SOLUTION.findall("\n".join(cell.source for cell in notebook.nb.cells))
    checks = {
        f"Solution {count}": SOLVE.format(code=code, shown=shown, number=count)
        for count, (code, shown) in enumerate(solutions, 1)
    }
    return checks | {"Controls": MOVE_EVERY_CONTROL}


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    report = yield
    if isinstance(collector, IPyNbFile) and report.passed:
        for name, code in checks_after(collector).items():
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

"""The functions that a lesson defines, for the tests and benchmarks that need that very code."""

from functools import cache
from types import ModuleType

from reliabkit.suite import catalogue


@cache
def definitions_of(number: str) -> ModuleType:
    """Run the cells tagged `definitions`, which hold only imports, constants and functions."""
    (notebook,) = catalogue.find([f"{number}_"])
    lesson = ModuleType(notebook.path.stem)
    for index, cell in enumerate(notebook.read().cells):
        if "definitions" in cell.metadata.get("tags", []):
            exec(compile(cell.source, f"{notebook.path.name}[{index}]", "exec"), vars(lesson))
    return lesson

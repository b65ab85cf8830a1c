"""Batch files: notebooks and parameter grids in YAML."""

import glob
from collections.abc import Mapping
from itertools import product
from pathlib import Path
from typing import Any

import yaml

from reliabkit.errors import DataError
from reliabkit.suite.catalogue import find
from reliabkit.suite.jobs import Request, requests

FORMAT = "1"
_FILE_PARAMETERS = {"file", "production", "regions", "line"}


class _Loader(yaml.BaseLoader):
    """Leaves scalars as text, so that notebook 00 is not 0; and refuses a repeated key."""

    def construct_mapping(self, node: Any, deep: bool = False) -> Any:
        mapping = super().construct_mapping(node, deep)
        if len(mapping) < len(node.value):
            raise yaml.MarkedYAMLError(problem="a key is repeated", problem_mark=node.start_mark)
        return mapping


def read_batch(path: Path, overrides: Mapping[str, Any]) -> list[Request]:
    """Every run of a batch file. `overrides` replace its values wherever a notebook has them."""
    try:
        content = yaml.load(path.read_bytes(), _Loader)
    except OSError as error:
        raise DataError(f"cannot be read: {error.strerror}", file=str(path)) from None
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        cause = f"this is not valid YAML: {getattr(error, 'problem', error)}"
        raise DataError(cause, file=path.name, row=mark and mark.line + 1) from None
    place = ""
    try:
        _require_keys(content, "runs", "format")
        if content.get("format", FORMAT) != FORMAT:
            raise DataError(f"it has format {content['format']}; this version reads {FORMAT}")
        if not isinstance(content["runs"], list) or not content["runs"]:
            raise DataError("runs must be a list of at least one run")
        wanted = []
        for number, run in enumerate(content["runs"], 1):
            place = f"run {number}: "
            wanted += _expand(run, path.parent, overrides)
    except DataError as error:
        raise DataError(f"{place}{error}", file=path.name) from None
    requests(list(dict.fromkeys(notebook for notebook, _ in wanted)), overrides)
    return wanted


def _require_keys(content: Any, required: str, *optional: str) -> None:
    if not isinstance(content, dict) or required not in content:
        raise DataError(f"expected a mapping with the key {required!r}")
    for key in content:
        if key not in (required, *optional):
            raise DataError(f"unknown key {key!r}; known are {', '.join((required, *optional))}")


def _expand(run: Any, folder: Path, overrides: Mapping[str, Any]) -> list[Request]:
    _require_keys(run, "notebook", "parameters", "grid")
    fixed, grid = run.get("parameters") or {}, run.get("grid") or {}
    if not (
        isinstance(fixed, dict) and isinstance(grid, dict) and isinstance(run["notebook"], str)
    ):
        raise DataError("notebook must be one name, and parameters and grid must be mappings")
    for name, values in grid.items():
        if name in fixed or not isinstance(values, list) or not values:
            raise DataError(f"{name!r} in the grid needs a list of values, and no fixed value")
    axes = {**{name: [value] for name, value in fixed.items()}, **grid}
    for name in (_FILE_PARAMETERS & set(axes)) - set(overrides):
        axes[name] = [file for pattern in axes[name] for file in _files(str(pattern), folder)]
    notebooks = find([run["notebook"]], folder)
    known = {name for notebook in notebooks for name in notebook.defaults}
    axes |= {name: [value] for name, value in overrides.items() if name in known}
    wanted: list[Request] = []
    for values in product(*axes.values()):
        combination = requests(notebooks, dict(zip(axes, values, strict=True)))
        wanted += [request for request in combination if request not in wanted]
    return wanted


def _files(pattern: str, folder: Path) -> list[str]:
    """Paths count from the batch file. A missing file fails its own run, not the batch."""
    if not pattern or (folder / pattern).exists() or not glob.has_magic(pattern):
        return [pattern and str(folder / pattern)]
    if not (matches := sorted(glob.glob(pattern, root_dir=folder))):
        raise DataError(f"no file matches {pattern!r}")
    return [str(folder / match) for match in matches]

"""Columns that say whether a unit failed."""

import re

import numpy as np

from reliabkit.arrays import Flags
from reliabkit.tables.cells import key_of, quoted
from reliabkit.tables.grid import Cells
from reliabkit.tables.header import Column
from reliabkit.tables.table import Table, texts_of

STATUS_COLUMNS = (
    Column(
        "status",
        "state, failed, failure, fail, event, event observed, observed, delta, outcome, F/S, "
        "F or S, state F or S, failure status, Ausfall, ausgefallen, Zustand, Ereignis, defekt, "
        "Ausfallstatus, Bruch",
    ),
    Column(
        "censored",
        "suspended, suspension, right censored, is censored, survived, runout, zensiert, "
        "suspendiert, intakt, überlebt, Durchläufer",
    ),
    # Programs disagree on whether 1 means failed or censored under these names.
    Column("censoring", "cens, censor, censoring indicator, Zensierung, Zensur"),
)


def _meanings(yes: str, no: str) -> dict[str, bool]:
    return {key_of(word): words is yes for words in (yes, no) for word in words.split(",")}


_FAILED = _meanings(
    "f, failed, failure, fail, event, exact, dead, broken, defective, uncensored, Ausfall, "
    "ausgefallen, defekt, Bruch, n.i.O., unzensiert",
    "s, c, suspended, suspension, censored, right censored, rc, survived, survivor, running, "
    "working, intact, ok, runout, not failed, no failure, zensiert, suspendiert, intakt, überlebt, "
    "Durchläufer, i.O., kein Ausfall, nicht ausgefallen, läuft",
)
_AFFIRMED = _meanings("yes, y, true, t, ja, j, wahr", "no, n, false, nein, falsch")
_ZERO_OR_ONE = re.compile(r"\+?([01])([.,]0*)?(e[-+]?0+)?", re.IGNORECASE)
_LEGEND = re.compile(r"\b([01])\s*[=:]\s*([^,;/=\d]+)|([^,;/=\d]+?)\s*=\s*([01])\b")
_TELLING_HEADER = re.compile("stat|fail|cens|susp|surviv|event|ausf|ausge|zens|durchl|zustand")


def affirms(text: str) -> bool | None:
    if (match := _ZERO_OR_ONE.fullmatch(text)) is not None:
        return match[1] == "1"
    return _AFFIRMED.get(key_of(text))


def _one_means_failed(table: Table, name: str) -> bool | None:
    """From a legend in the header, as in "Status (0 = failed)", or else from the name."""
    usual = {"status": True, "censored": False}.get(name)
    for match in _LEGEND.finditer(table.units.get(name, "")):
        is_one, word = (match[1] or match[4]) == "1", match[2] or match[3]
        if (failed := _FAILED.get(key_of(word))) is not None:
            return failed == is_one
        if (affirmed := affirms(word)) is not None and usual is not None:
            return usual == (affirmed == is_one)
    return usual


def read_status(table: Table) -> Flags | None:
    """Which rows are failures; None if no column says."""
    names = [column.name for column in STATUS_COLUMNS if column.name in table]
    if not names:
        return None
    first, *others = (_read_column(table, name) for name in names)
    for name, other in zip(names[1:], others, strict=True):
        if (differs := first != other).any():
            cause = (
                f"this contradicts column {table.headers[names[0]]!r}; "
                f"to ignore it, pass columns={{{name!r}: None}}"
            )
            raise table.error(cause, name, int(differs.argmax()))
    return first


def _read_column(table: Table, name: str) -> Flags:
    codes, texts = texts_of(table.cells[name])
    one_means_failed, header = _one_means_failed(table, name), table.headers[name]
    true_or_false = any(key_of(text) == "t" for text in texts[:100])  # then F is not "failed"
    failed = np.zeros(len(texts), dtype=bool)
    for index, text in enumerate(texts):
        affirmed = False if true_or_false and key_of(text) == "f" else affirms(text)
        if affirmed is None and key_of(text) in _FAILED:
            failed[index] = _FAILED[key_of(text)]
            continue
        position = int(np.argmax(codes == index))
        if affirmed is None:
            cause = f"{quoted(text)} is no status; use 1/0, F/S, failed/suspended or ja/nein"
            raise table.error(cause, name, position)
        if one_means_failed is None:
            cause = (
                f"under this name, {quoted(text)} could mean failed or suspended; pass "
                f"columns={{'status': {header!r}}} if 1 is failed, "
                f"or columns={{'censored': {header!r}}} if 1 is suspended"
            )
            raise table.error(cause, name, position)
        failed[index] = affirmed == one_means_failed
    return failed[codes]


def could_be_status(header: str, cells: Cells, *, few_values_count: bool = True) -> bool:
    """Whether a column might tell failures from suspensions."""
    texts = set(texts_of(cells)[1])
    if len(texts) > 1000:
        return "" in texts or _TELLING_HEADER.search(key_of(header)) is not None
    marks_some = "" in texts and len(texts) > 1
    if marks_some or any(_FAILED.get(key_of(text)) is False and len(text) > 1 for text in texts):
        return True
    coded = all(affirms(text) is not None or key_of(text) in _FAILED for text in texts)
    few = 1 < len(texts) <= min(4, len(cells) - 1)
    return coded or (few_values_count and (few or bool(_TELLING_HEADER.search(key_of(header)))))

"""Single cells: their text, and what kind of thing they look like."""

import re
import unicodedata
from numbers import Real
from typing import Any

import pandas as pd

_INVISIBLE = re.compile(r"\x1b\[[0-9;]*m|[\x00\x1a\ufeff\u200b]")
_NUMBER_LIKE = re.compile(r"[-+−]?[.,]?\d[\d.,'’ ]*([eE][-+]?\d+)?")
_TRANSLITERATED = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})


def text_of(cell: Any) -> str:
    """A cell as the user sees it, without padding. A spreadsheet's 7.0 is "7"."""
    if isinstance(cell, str):
        return unicodedata.normalize("NFC", _INVISIBLE.sub("", cell)).strip()
    if cell is None or (pd.api.types.is_scalar(cell) and pd.isna(cell)):
        return ""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return str(cell)


def key_of(cell: Any) -> str:
    """A name or keyword without letter case, spaces and punctuation."""
    folded = unicodedata.normalize("NFKC", text_of(cell)).casefold().translate(_TRANSLITERATED)
    return "".join(filter(str.isalnum, folded))


def looks_like_number(cell: Any) -> bool:
    text = unicodedata.normalize("NFKC", text_of(cell))
    return bool(text) and (isinstance(cell, Real) or _NUMBER_LIKE.fullmatch(text) is not None)


def quoted(cell: Any) -> str:
    """A cell for a message."""
    text = text_of(cell)
    return repr(text if len(text) <= 40 else f"{text[:37]}...") if text else "an empty cell"

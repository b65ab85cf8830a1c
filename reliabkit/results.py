"""How every result shows itself: as a table in Jupyter and as text elsewhere."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from html import escape
from typing import ClassVar

import pandas as pd


def format_number(value: float, digits: int = 5) -> str:
    """Round to significant digits, but keep counts, and the whole part below a million.

    No fit determines a seventh digit: it would differ from one machine to the next.
    """
    rounded = f"{value:.{digits}g}"
    if not 10 ** (digits - 1) <= abs(value) < 1e9:
        return rounded
    return f"{value if abs(value) < 1e6 or value % 1 == 0 else float(rounded):.0f}"


class Result(ABC):
    """A heading, a table and notes. Subclass as ``@dataclass(frozen=True, repr=False)``."""

    _most_rows_shown: ClassVar[int | None] = 14

    @abstractmethod
    def to_frame(self) -> pd.DataFrame:
        """The result as a table."""

    @abstractmethod
    def _heading(self) -> str:
        """One line that says what this is."""

    def _notes(self) -> Sequence[str]:
        """Lines below the table: conventions, methods and warnings."""
        return ()

    def _shown(self) -> pd.DataFrame:
        """The table as it is displayed."""
        return self.to_frame()

    def _table(self, render: str, **options: object) -> str:
        frame = self._shown()
        with pd.option_context("display.max_colwidth", None):
            return getattr(frame, render)(
                index=frame.index.name is not None,
                index_names=False,
                float_format=format_number,
                na_rep="",
                max_rows=self._most_rows_shown,
                **options,
            )

    def __repr__(self) -> str:
        return "\n".join([self._heading(), self._table("to_string"), *self._notes()])

    def _repr_html_(self) -> str:
        notes = "".join(f"<div>{escape(note)}</div>" for note in self._notes())
        # The two classes stop MathJax 2 and 3 from reading a user's "$" as mathematics.
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><strong>{escape(self._heading())}</strong>'
            f"{self._table('to_html', border=0)}{notes}</div>"
        )

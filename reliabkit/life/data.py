"""The one data type of every life-data likelihood."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from reliabkit.arrays import Flags, Floats
from reliabkit.errors import DataError
from reliabkit.results import Result


@dataclass(frozen=True, eq=False)
class Source:
    """Where life data came from, so that a message can point at a row of the file."""

    file: str | None = None
    rows: NDArray[np.int64] | None = None  # each row's number as the user's program shows it
    headers: tuple[tuple[str, str], ...] = ()  # (our column name, the file's header)
    notes: tuple[str, ...] = ()  # how the file was understood

    def error(self, cause: str, position: int | None = None, column: str = "") -> DataError:
        """An error about the row at `position` (from 0), named as in the file."""
        row = None
        if position is not None:
            row = position + 1 if self.rows is None else int(self.rows[position])
        header = dict(self.headers).get(column, column) or None
        return DataError(cause, file=self.file, row=row, column=header)


class LifeData(Result):
    """Ages at failure or suspension, one row for each group of like units.

    Give `time` and `failed` (all failed if omitted), or `lower` and `upper` for a failure in
    (lower, upper]: equal limits are an exact time, lower 0 is a failure before `upper`, and an
    upper of NaN or infinity is a suspension at `lower`. `count` is the number of units in a row.
    `entry` is the age at which a unit came under observation, had it not failed before.

    Examples
    --------
    >>> data = LifeData([120, 300, 500], [1, 1, 0], count=[1, 2, 97], unit="h")
    >>> data.n_units, data.n_failures
    (100, 3)
    """

    time: Floats  # the end of a row's observation: its failure, suspension or upper limit
    failed: Flags
    lower: Floats  # the last age at which the row's units are known to have worked
    count: Floats
    entry: Floats
    stress: Floats | None
    mode: NDArray[np.object_] | None  # text; "" where there is none
    unit: str | None
    stress_unit: str | None
    source: Source
    n_units: int
    n_failures: int
    has_intervals: bool  # some failure is left- or interval-censored
    has_late_entry: bool

    def __init__(
        self,
        time: ArrayLike | None = None,
        failed: ArrayLike | None = None,
        *,
        lower: ArrayLike | None = None,
        upper: ArrayLike | None = None,
        count: ArrayLike | None = None,
        entry: ArrayLike | None = None,
        stress: ArrayLike | None = None,
        mode: ArrayLike | None = None,
        unit: str | None = None,
        stress_unit: str | None = None,
        source: Source | None = None,
    ) -> None:
        check = _Checker(source or Source())
        if time is not None and lower is None and upper is None:
            ends = starts = check.ages(time, "time")
            status = np.ones(ends.size, dtype=bool) if failed is None else check.status(failed)
        elif time is None and failed is None and lower is not None and upper is not None:
            starts = check.ages(lower, "lower")
            limits = check.numbers(upper, "upper")
            check.refuse(limits < starts, "upper", limits, "lies below the lower limit")
            status = np.isfinite(limits)
            ends = np.where(status, limits, starts)
        else:
            raise DataError("give either time (and failed), or both lower and upper")

        if count is None:
            counts = np.ones(ends.size)
            n_units, n_failures = ends.size, int(np.count_nonzero(status))
        else:
            counts = check.counts(count)
            n_units, n_failures = int(counts.sum()), int(counts[status].sum())
        entries = (
            np.zeros(ends.size) if entry is None else check.entries(entry, starts, ends, status)
        )
        arrays = {
            "time": ends,
            "failed": status,
            "lower": starts,
            "count": counts,
            "entry": entries,
            "stress": None if stress is None else check.finite(stress, "stress"),
            "mode": None if mode is None else check.labels(mode, "mode"),
        }
        for array in arrays.values():
            if array is not None:
                array.setflags(write=False)
        self.__dict__.update(
            arrays,
            unit=unit,
            stress_unit=stress_unit,
            source=check.source,
            n_units=n_units,
            n_failures=n_failures,
            has_late_entry=entry is not None and bool(entries @ counts > 0),
            has_intervals=starts is not ends and bool(((starts < ends) & (counts > 0)).any()),
        )

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("LifeData is frozen; build a new one")

    def __len__(self) -> int:
        """The number of rows, not of units."""
        return self.time.size

    @cached_property
    def upper(self) -> Floats:
        """The first age at which a row's units are known to have failed; infinite if suspended."""
        upper = np.where(self.failed, self.time, np.inf)
        upper.setflags(write=False)
        return upper

    @property
    def exact(self) -> Flags:
        """Which rows are failures at a known age."""
        return self.failed & (self.lower == self.time)

    @property
    def modes(self) -> tuple[str, ...]:
        """The failure modes that are named, in alphabetical order."""
        named = () if self.mode is None else self.mode[self.failed & (self.count > 0)]
        return tuple(sorted(set(named) - {""}))

    def select(self, rows: ArrayLike) -> "LifeData":
        """The rows picked by a mask or by positions."""
        picked = np.arange(len(self))[np.asarray(rows)]
        numbers = picked + 1 if self.source.rows is None else self.source.rows[picked]
        columns: dict[str, Any] = {name: values[picked] for name, values in self._columns().items()}
        return LifeData(
            **columns,
            unit=self.unit,
            stress_unit=self.stress_unit,
            source=Source(self.source.file, numbers, self.source.headers),
        )

    def occupied(self) -> "LifeData":
        """The same units without the rows whose count is 0."""
        return self if self.count.all() else self.select(self.count > 0)

    def _columns(self) -> dict[str, NDArray[Any]]:
        ages: dict[str, NDArray[Any]] = {"time": self.time, "failed": self.failed}
        if (self.lower < self.time).any():
            ages = {"lower": self.lower, "upper": self.upper}
        entry = self.entry if self.entry.any() else None
        optional = {"entry": entry, "stress": self.stress, "mode": self.mode}
        present = {name: values for name, values in optional.items() if values is not None}
        return {**ages, "count": self.count, **present}

    def to_frame(self) -> pd.DataFrame:
        """The rows, in the columns of a life-data file."""
        frame = pd.DataFrame(self._columns()).rename(columns={"failed": "status"})
        whole = {name: np.int64 for name in ("status", "count") if name in frame}
        return frame.astype(whole).replace({"upper": {np.inf: np.nan}})

    def _heading(self) -> str:
        name = f"Life data from {self.source.file}" if self.source.file else "Life data"
        unit = f"; ages in {self.unit}" if self.unit else ""
        return (
            f"{name}: {self.n_units:,} units, {self.n_failures:,} failed, "
            f"{self.n_units - self.n_failures:,} suspended{unit}"
        )

    def _notes(self) -> Sequence[str]:
        kinds = {
            "failures are known only to an interval": self.lower < self.time,
            "units came under observation late": self.entry > 0,
        }
        counts = {text: int(self.count[rows].sum()) for text, rows in kinds.items()}
        return [*(f"{n:,} {text}." for text, n in counts.items() if n), *self.source.notes]


def require_life_data(data: object) -> None:
    """Turn the commonest slip, passing bare times, into a message that says what to do."""
    if not isinstance(data, LifeData):
        raise DataError(
            f"expected LifeData, not {type(data).__name__}; "
            "use life.read(file) or life.LifeData(time, failed)"
        )


class _Checker:
    """Copies columns into arrays of one length, and names the first bad row."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.size: int | None = None

    def refuse(self, bad: Flags, column: str, values: NDArray[Any], cause: str) -> None:
        if bad.any():
            position = int(bad.argmax())
            value = values[position]
            text = "a missing value" if np.isnan(value) else f"{value:.12g}"
            raise self.source.error(f"{text} {cause}", position, column)

    def column(self, values: ArrayLike, name: str, dtype: type | None = None) -> NDArray[Any]:
        array = np.array(values, dtype=dtype, ndmin=1)
        if array.ndim != 1:
            raise self.source.error(f"{name} must be one column, not of shape {array.shape}")
        if self.size is None:
            self.size = array.size
        if array.size != self.size:
            raise self.source.error(f"{name} has {array.size} values for {self.size} rows")
        if array.size == 0:
            raise self.source.error("there are no rows of data")
        return array

    def numbers(self, values: ArrayLike, name: str) -> Floats:
        array = self.column(values, name)
        if array.dtype.kind in "biuf":
            return array.astype(np.float64, copy=False)
        if array.dtype.kind in "mMc":
            raise self.source.error(f"{name} must be plain numbers, not {array.dtype}")
        numbers = pd.to_numeric(pd.Series(array, dtype=object), errors="coerce")
        unreadable = numbers.isna().to_numpy() & ~pd.isna(array)
        if unreadable.any():
            position = int(unreadable.argmax())
            raise self.source.error(f"{str(array[position])!r} is not a number", position, name)
        return numbers.to_numpy(dtype=np.float64, na_value=np.nan, copy=True)

    def finite(self, values: ArrayLike, name: str) -> Floats:
        array = self.numbers(values, name)
        self.refuse(~np.isfinite(array), name, array, "is not a finite number")
        return array

    def ages(self, values: ArrayLike, name: str) -> Floats:
        array = self.numbers(values, name)
        if not (array.min() >= 0 and array.max() < np.inf):
            bad = ~np.isfinite(array) | (array < 0)
            self.refuse(bad, name, array, "is not an age: it must be finite and at least 0")
        return array

    def status(self, values: ArrayLike) -> Flags:
        array = self.column(values, "status")
        if array.dtype.kind == "b":
            return array
        array = self.numbers(array, "status")
        failed = array == 1
        self.refuse(~failed & (array != 0), "status", array, "is neither 1 (failed) nor 0")
        return failed

    def counts(self, values: ArrayLike) -> Floats:
        array = self.finite(values, "count")
        bad = (array < 0) | (array != np.floor(array)) | (array > 2**53)
        self.refuse(bad, "count", array, "is not a whole number of units")
        if not array.any():
            raise self.source.error("every count is 0", column="count")
        return array

    def entries(self, values: ArrayLike, lower: Floats, time: Floats, failed: Flags) -> Floats:
        array = self.ages(values, "entry")
        late = (array > time) | (failed & (array == time) & (array > 0))
        self.refuse(late, "entry", array, "is not before the failure or suspension of its row")
        # A lower limit of 0 only says "failed before upper", which here means "since entry".
        inside = (array > lower) & (lower > 0)
        self.refuse(inside, "entry", array, "lies after the lower limit of its row")
        np.maximum(lower, array, out=lower)
        return array

    def labels(self, values: ArrayLike, name: str) -> NDArray[np.object_]:
        array = self.column(values, name, object)
        return np.where(pd.isna(array), "", array).astype(str).astype(object)

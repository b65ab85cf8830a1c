"""Import this first: the thread limits must be set before NumPy loads."""

import os
import statistics
import time
from collections.abc import Callable

for library in ("OMP", "OPENBLAS", "MKL", "NUMBA"):
    os.environ[f"{library}_NUM_THREADS"] = "1"
os.environ["MPLBACKEND"] = "Agg"


def seconds(call: Callable[[], object]) -> float:
    """The median time of a call, over about a second and at least three calls."""
    times: list[float] = []
    while len(times) < 3 or sum(times) < 1:
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return statistics.median(times)

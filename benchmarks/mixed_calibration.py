"""How often 90 % bounds of mixed fits miss: ``python benchmarks/mixed_calibration.py``."""

import warnings
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress

import numpy as np

import reliabkit as rk
from reliabkit import life, mixed
from reliabkit.theses import klein

RUNS = 200
STUDIES = {
    "E": ("mixture", 100),
    "D": ("mixture", 100),
    "Vs": ("series", 50),
    "IIp": ("parallel", 50),
}


def row(name: str) -> str:
    """The percent of samples whose bounds lie above, and below, the truth."""
    warnings.simplefilter("ignore", rk.FitWarning)
    (structure, n), truth, rng = STUDIES[name], klein.model(name), np.random.default_rng(1)
    true_values, misses = [truth.ppf(0.1), max(part.shape for part in truth.parts)], []
    for _ in range(RUNS):
        with suppress(rk.FitError):
            fit = mixed.fit(life.LifeData(truth.rvs(n, rng)), structure)
            steeper = max(["shape_1", "shape_2"], key=fit.params.get)
            pairs = zip([fit.b_life(10), fit.parameter(steeper)], true_values, strict=True)
            misses.append([(found.lower > true, found.upper < true) for found, true in pairs])
    cells = " | ".join(f"{over:.1f} / {under:.1f}" for over, under in 100 * np.mean(misses, axis=0))
    return f"| {name}: {structure}, {n} units | {len(misses)} of {RUNS} | {cells} |"


if __name__ == "__main__":
    print("| Klein's model | Samples with a fit | B10 | The steeper shape |\n" + "|---" * 4 + "|")
    with ProcessPoolExecutor() as pool:
        for line in pool.map(row, STUDIES):
            print(line, flush=True)

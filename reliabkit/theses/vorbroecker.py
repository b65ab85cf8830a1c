"""The pizza line of Vorbröcker (2013), in minutes."""

import pandas as pd

from reliabkit.hidden import Line, read_line
from reliabkit.theses.bundled import path

__all__ = ["MINUTES", "line", "table"]

MINUTES = 883 * 24 * 60


def table(name: str) -> pd.DataFrame:
    """One of "machines", "hmm_training" and "chnmm_training", by station and machine."""
    return pd.read_csv(path("vorbroecker2013", name), index_col=["station", "machine"])


def line(*stations: int) -> Line:
    """The whole line, or these stations alone."""
    machines = table("machines").reset_index()
    return read_line(machines[machines.station.isin(stations)] if stations else machines)

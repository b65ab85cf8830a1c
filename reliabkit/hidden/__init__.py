"""Hidden Markov and non-Markovian models: what happened, when a log tells only part of it."""

from reliabkit.hidden.evaluation import best_path, evaluate, proxel_tree
from reliabkit.hidden.hmm import HMM
from reliabkit.hidden.line import Line
from reliabkit.hidden.log import EventLog
from reliabkit.hidden.net import Activity, CHnMM
from reliabkit.hidden.production import production_gaps
from reliabkit.hidden.reading import read_line, read_log
from reliabkit.hidden.simulation import simulate
from reliabkit.hidden.smoothing import decode, smooth
from reliabkit.hidden.training import train

__all__ = [
    "HMM",
    "Activity",
    "CHnMM",
    "EventLog",
    "Line",
    "best_path",
    "decode",
    "evaluate",
    "production_gaps",
    "proxel_tree",
    "read_line",
    "read_log",
    "simulate",
    "smooth",
    "train",
]

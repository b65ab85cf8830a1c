"""The HMM against hmmlearn, and the pizza line's time and memory, on one thread."""

from timing import seconds  # isort: skip

import resource
import time
import warnings

import numpy as np
from hmmlearn.hmm import CategoricalHMM

from reliabkit import hidden
from reliabkit.suite.definitions import definitions_of
from reliabkit.theses import vorbroecker

LINE, MINUTES = vorbroecker.line(), vorbroecker.MINUTES


def whole_line() -> None:
    short, long = (hidden.simulate(LINE, n * MINUTES, seed=1).log for n in (1, 10))
    once, tenfold = (seconds(lambda log=log: hidden.decode(LINE, log)) for log in (short, long))
    print(f"Decoding: {once:.2f} s; ten times the log takes {tenfold / once:.1f} times as long")
    wrong = LINE.to_frame()
    wrong.iloc[:, 2:] *= np.exp(np.random.default_rng(1).normal(0, 0.25, (14, 4)))
    start = time.process_time()
    hidden.train(hidden.read_line(wrong), short)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"Training: {time.process_time() - start:.1f} s; peak memory so far {megabytes:.0f} MB")


def against_hmmlearn(states: int) -> None:
    rng = np.random.default_rng(1)
    tables = [rng.dirichlet(np.ones(states), size) for size in (None, states, states)]
    model = hidden.HMM(*tables)
    symbols, peers = model.simulate(MINUTES, rng).symbols, []
    for mode in "log", "scaling":
        peer = CategoricalHMM(states, implementation=mode)
        peer.startprob_, peer.transmat_, peer.emissionprob_ = tables
        assert np.isclose(peer.score(symbols[:, None]), model.loglik(symbols), rtol=1e-10)
        peers.append(seconds(lambda peer=peer: peer.score(symbols[:, None])))
    ours = seconds(lambda: model.loglik(symbols))
    print(f"{states} states: {1e3 * ours:.0f} ms, {min(peers) / ours:.1f} times hmmlearn")


def the_thesis_models() -> None:
    machines, log = vorbroecker.table("machines"), hidden.simulate(LINE, MINUTES, seed=1).log
    models = definitions_of("43a").per_machine(machines, log)
    hmms = [(model, np.repeat(*run)) for model, *run in models]
    stepwise = seconds(lambda: [model.loglik(symbols) for model, symbols in hmms])
    by_event = seconds(lambda: definitions_of("43c").per_machine(machines, log))
    print(f"The thesis' forward passes: HMMs {stepwise:.2f} s, CHnMMs {by_event:.2f} s")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    whole_line()
    for size in 4, 16:
        against_hmmlearn(size)
    the_thesis_models()

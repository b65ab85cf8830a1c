from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import reliabkit as rk
from reliabkit.hidden import HMM

MODEL = HMM([0.6, 0.4], [[0.7, 0.3], [0.2, 0.8]], [[0.5, 0.4, 0.1], [0.1, 0.3, 0.6]])


@given(st.integers(0, 9999))
def test_against_enumeration(seed):
    rng = np.random.default_rng(seed)
    model = HMM(rng.dirichlet([1] * 3), rng.dirichlet([1] * 3, 3), rng.dirichlet([1] * 2, 3))
    symbols, paths = model.simulate(5, rng).symbols, np.array(list(product(range(3), repeat=5)))
    chances = model.start[paths[:, 0]] * model.emissions[paths, symbols].prod(axis=1)
    chances *= model.transitions[paths[:, :-1], paths[:, 1:]].prod(axis=1)
    assert model.loglik(symbols) == approx(np.log(chances.sum()))
    expected = [np.bincount(column, chances) / chances.sum() for column in paths.T]
    assert model.posteriors(symbols) == approx(np.array(expected))
    assert model.best_path(symbols).log_probability == approx(np.log(chances.max()))


def test_against_hmmlearn_across_checkpoints():
    """hmmlearn 0.3.3, CategoricalHMM: score, decode, predict_proba, and five steps of fit."""
    symbols = np.arange(10_000) ** 2 // 7 % 11 % 3
    trained, history = MODEL.train(symbols, iterations=5)
    found = [MODEL.loglik(symbols), MODEL.best_path(symbols)[1], MODEL.posteriors(symbols)[4096, 0]]
    found += [history[-1], trained.transitions[0, 0], trained.emissions[1, 2]]
    assert found == approx(
        [-11092.79691527, -12944.49943774, 0.7066959, -10591.00099157, 0.73675003, 0.59373009],
        abs=1e-6,
    )


def test_runs_are_skipped_without_changing_anything():
    symbols, repeats = [0, 2, 1, 2], np.array([3, 5000, 1, 77])
    stepwise = MODEL.posteriors(np.repeat(symbols, repeats))[np.cumsum(repeats) - repeats]
    assert MODEL.posteriors(symbols, repeats=repeats) == approx(stepwise)


def test_the_simulator_has_the_long_run_shares():
    assert np.bincount(MODEL.simulate(100_000, 1).symbols) / 1e5 == approx(
        [0.26, 0.34, 0.4], abs=0.01
    )


def test_bad_input():
    stuck = HMM([1, 0], np.eye(2), np.eye(2))
    assert stuck.loglik([0, 1]) == -np.inf
    for call in lambda: stuck.posteriors([0, 0, 1]), lambda: stuck.loglik([0, 1, 2]):
        with pytest.raises(rk.DataError, match="row 3"):
            call()
    with pytest.raises(rk.DataError, match="add up to 1"):
        HMM([1, 0], [[0.5, 0.4], [0, 1]], np.eye(2))

"""Priors, the expert score and the transfer factor."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import integrate, stats
from scipy.special import logit

import reliabkit as rk
from reliabkit import bayes
from reliabkit.bayes import Prior
from reliabkit.life import LifeData

EXPERTS = pd.read_csv(rk.theses.path("juskowiak2017", "experts"))
FEATURES = ["years_experience", "first_author_papers"]


@pytest.mark.parametrize("kind", ["positive", "share", "normal"])
@given(low=st.floats(0.05, 0.5), width=st.floats(0.02, 0.3))
def test_a_range_is_the_1_and_99_percent_quantiles(kind, low, width):
    prior = Prior.from_range(low + width, low + 1.5 * width, kind=kind)
    assert prior.ppf([0.01, 0.99]) == approx([low + width, low + 1.5 * width])
    assert integrate.quad(prior.pdf, *prior.ppf([0.01, 0.99]))[0] == approx(0.98)


@pytest.mark.parametrize("prior", [Prior(2, 0.6), Prior(0.8, 0.1, "share"), Prior(9, 1, "normal")])
def test_consistent_minimum_mode_and_maximum_give_the_prior_back(prior):
    grid = np.linspace(*prior.ppf([0.01, 0.99]), 200_001)
    found = Prior.from_range(
        grid[0], grid[-1], mode=grid[prior.pdf(grid).argmax()], kind=prior.kind
    )
    assert (found.median, found.sd) == approx((prior.median, prior.sd), rel=1e-4)


def test_pooling_weighs_by_the_square_of_quality():
    pooled = bayes.pool([Prior(1, 0.1), Prior(3, 0.3)], [0.4, 0.8])
    assert pooled.pdf(2.5) == approx(
        0.2 * stats.lognorm.pdf(2.5, 0.1) + 0.8 * stats.lognorm.pdf(2.5, 0.1, scale=3)
    )


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Prior.from_range(2, 2), "must lie below the maximum"),
        (lambda: Prior.from_range(3, 2), "must lie below the maximum"),
        (lambda: Prior.from_range(1, 2, mode=2.5), "must lie between"),
        (lambda: Prior.from_range(1, 90, mode=80), "leave out the mode"),
        (lambda: Prior.from_range(0.5, 1, kind="share"), "between 0 and 1"),
        (lambda: Prior.from_range(1, 2, quality=1.2), "quality"),
        (lambda: Prior.from_value(2, quality=1), "quality"),
        (lambda: bayes.pool([Prior(1, 1)], [0.5, 0.5]), "2 weights for 1"),
        (lambda: bayes.widen(LifeData([1]), 0), "leaves nothing"),
        (lambda: bayes.transfer_factor(LifeData([1, 2], [1, 0]), LifeData([1])), "exact life"),
        (lambda: bayes.score_experts(EXPERTS, ["age"]), "no age column"),
        (lambda: bayes.score_experts(EXPERTS.assign(is_expert=range(27)), FEATURES), "row 3"),
    ],
)
def test_refusals(make, words):
    with pytest.raises(rk.DataError, match=words):
        make()


def test_the_score_of_table_5_6():
    score = bayes.score_experts(EXPERTS, FEATURES, method="ml")
    assert list(score.params.values()) == approx([1.512, 12.267, 10.235], abs=5e-4)
    assert score.quality(years_experience=7, first_author_papers=5) == approx(0.897, abs=5e-4)
    separated = EXPERTS.assign(is_expert=EXPERTS.is_expert | (EXPERTS.id == "P25"))
    with pytest.raises(rk.FitError, match="separates"):
        bayes.score_experts(separated, FEATURES, method="ml")


def test_firth_adds_a_half_to_each_cell_of_a_two_by_two_table():
    people = pd.DataFrame({"senior": [0] * 5 + [1] * 4, "is_expert": [0] * 5 + [1] * 4})
    score = bayes.score_experts(people, ["senior"])
    assert logit(score.quality(senior=np.array([0, 1]))) == approx(
        np.log([0.5 / 5.5, 4.5 / 0.5]), rel=1e-5
    )


@given(
    first=st.lists(st.integers(1, 9), min_size=1, max_size=5),
    second=st.lists(st.integers(1, 9), min_size=1, max_size=5),
)
def test_the_transfer_factor_by_enumeration(first, second):
    both, ages = np.array(first + second), np.arange(1, 10)[:, None]

    def distance(chosen):
        rest = np.delete(both, chosen)
        return np.abs((both[list(chosen)] <= ages).mean(1) - (rest <= ages).mean(1)).max()

    distances = np.array([distance(c) for c in combinations(range(both.size), len(first))])
    expected = np.mean(distances > distances[0] + 1e-9)
    assert bayes.transfer_factor(LifeData(first), LifeData(second)) == approx(expected)


def test_widening():
    wide = bayes.widen(LifeData([10, 20], [1, 0], entry=[0, 4]), 0.5)
    assert [wide.lower.tolist(), wide.upper.tolist(), wide.entry.tolist()] == [
        [5, 10],
        [20, np.inf],
        [0, 2],
    ]

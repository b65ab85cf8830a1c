import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

import reliabkit as rk
from reliabkit import life
from reliabkit.life import LifeData

seeds = st.integers(0, 10**6)


def censored(seed, n=25):
    rng = np.random.default_rng(seed)
    return rng.integers(1, 15, n).astype(float), np.append(True, rng.random(n - 1) < 0.6), rng


@pytest.mark.filterwarnings("ignore::RuntimeWarning")  # scipy's, where R is 0 or 1
@given(seeds)
def test_kaplan_meier_agrees_with_scipy(seed):
    time, failed, _ = censored(seed)
    ours = life.kaplan_meier(LifeData(time, failed))
    peer = stats.ecdf(stats.CensoredData.right_censored(time, ~failed)).sf
    assert ours.sf(time) == pytest.approx(peer.evaluate(time))
    bounds = peer.confidence_interval(0.9, method="log-log")
    assert ours.lower == pytest.approx(bounds.low.evaluate(ours.time), nan_ok=True)
    assert ours.upper == pytest.approx(bounds.high.evaluate(ours.time), nan_ok=True)


@given(seeds)
def test_late_entry_and_counts_against_counting_by_hand(seed):
    time, failed, rng = censored(seed)
    entry, count = np.floor(time * rng.random(25) ** 2), rng.integers(1, 4, 25)
    data, ages = LifeData(time, failed, entry=entry, count=count), np.unique(time[failed])
    shares = [
        count[failed & (time == t)].sum() / count[(entry < t) & (t <= time)].sum() for t in ages
    ]
    product = np.cumprod(1 - np.array(shares))
    assert life.kaplan_meier(data).sf(ages) == pytest.approx(product)
    assert life.turnbull(data).sf(ages) == pytest.approx(product)
    assert life.nelson_aalen(data).cumulative_hazard(ages) == pytest.approx(np.cumsum(shares))


@given(seeds)
def test_johnson_ranks_follow_the_recursion(seed):
    time, failed, _ = censored(seed)
    ranks = [0.0]
    for position, row in enumerate(np.lexsort((~failed, time))):
        if failed[row]:
            ranks.append(ranks[-1] + (26 - ranks[-1]) / (26 - position))
    table = life.plotting_positions(LifeData(time, failed), "median")
    assert table["rank"].tolist() == pytest.approx(ranks[1:])
    assert stats.beta.cdf(table.failed, table["rank"], 26 - table["rank"]) == pytest.approx(0.5)


def test_huge_counts_get_a_bounded_number_of_positions():
    table = life.plotting_positions(LifeData([1, 2], count=[10**9, 3 * 10**9]), "hazen")
    assert len(table) <= 100_000
    assert np.average(table.failed, weights=table.weight) == pytest.approx(0.5)


@given(seeds)
def test_turnbull_for_one_look_each_is_isotonic_regression(seed):
    rng = np.random.default_rng(seed)
    look = np.sort(rng.uniform(0.1, 2, 200))
    found = rng.exponential(size=200) < look
    data = LifeData(lower=np.where(found, 0, look), upper=np.where(found, look, np.inf))
    expected = optimize.isotonic_regression(found).x
    assert life.turnbull(data).cdf(look) == pytest.approx(expected, abs=1e-6)


@given(seeds)
def test_no_point_mass_can_improve_turnbull(seed):
    rng = np.random.default_rng(seed)
    lower = rng.integers(0, 20, 40).astype(float)
    upper = lower + rng.choice([0, 1, 3, 8, np.inf], 40)
    curve = life.turnbull(LifeData(lower=lower, upper=upper))
    ages, mass = np.append(curve.time, 99), -np.diff(curve.reliability, prepend=1, append=0)

    def contains(t):
        return ((lower[:, None] < t) & (t <= upper[:, None])) | (
            (lower == upper)[:, None] & (t == upper[:, None])
        )

    gain = (contains(np.arange(0, 30, 0.5)) / (contains(ages) @ mass)[:, None]).mean(axis=0)
    assert gain.max() == pytest.approx(1, abs=1e-5)
    assert not curve.notes


def test_curves_do_not_extrapolate_or_misread_intervals():
    assert np.isnan(life.kaplan_meier(LifeData([1, 2], [1, 0])).sf(3))
    with pytest.raises(rk.DataError, match="turnbull"):
        life.kaplan_meier(LifeData(lower=[1], upper=[2]))

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import reliabkit as rk
from reliabkit import life
from reliabkit.life import LifeData, LifeTestPlan

PLANS = [
    LifeTestPlan(10, failures, duration, replacement)
    for failures, duration in [(4, None), (None, 50), (4, 50)]
    for replacement in (False, True)
]


@pytest.mark.parametrize("plan", PLANS, ids=str)
def test_exact_limits_keep_their_level(plan):
    rng, runs = np.random.default_rng(1), 2000
    limits = [plan.mean_life(plan.simulate(life.Exponential(100.0), rng)) for _ in range(runs)]
    misses = np.mean([(found.lower > 100, found.upper < 100) for found in limits], axis=0)
    margin = 3 * np.sqrt(0.05 * 0.95 / runs)
    assert (misses < 0.05 + margin).all()
    if plan.duration is None:
        assert (misses > 0.05 - margin).all()


def test_replacement_gives_poisson_failures():
    rng, plan = np.random.default_rng(1), LifeTestPlan(3, duration=200, replacement=True)
    counts = [plan.simulate(life.Exponential(100.0), rng).n_failures for _ in range(2000)]
    assert [np.mean(counts), np.var(counts)] == pytest.approx([6, 6], rel=0.1)


@pytest.mark.parametrize("failures", [0, 3, 10])
def test_time_limited_plan_gives_clopper_pearson(failures):
    failed = np.arange(10) < failures
    found = LifeTestPlan(10, duration=50).mean_life(LifeData(np.where(failed, 20, 50), failed))
    shares = stats.binomtest(failures, 10).proportion_ci(0.9)
    with np.errstate(divide="ignore"):
        assert 1 - np.exp(-50 / np.array([found.upper, found.lower])) == pytest.approx(shares)


def test_data_must_match_the_plan():
    with pytest.raises(rk.DataError, match="they have 2 failures"):
        PLANS[0].mean_life(LifeData([1, 2]))
    with pytest.raises(rk.DataError, match="list every unit"):
        PLANS[3].mean_life(LifeData([1, 2]))


def test_variables_plan_has_its_risks_in_simulation():
    plan, rng = life.variables_plan(good=2000, bad=1000, shape=2), np.random.default_rng(1)
    test = LifeTestPlan(12, failures=plan.failures)
    for mean in (1000, 2000):
        model = life.Weibull(2.0, mean / np.sqrt(np.pi / 4))
        accepted = np.mean([plan.accepts(test.simulate(model, rng)) for _ in range(2000)])
        assert accepted == pytest.approx(plan.oc(mean), abs=0.02)
    assert plan.oc(1000) == pytest.approx(0.1) and plan.oc(2000) >= 0.9


@given(st.floats(0.01, 0.15), st.floats(2.5, 6), st.floats(0.02, 0.2))
def test_attribute_plan_is_the_smallest(good, ratio, risk):
    plan = life.attribute_plan(good=good, bad=good * ratio, producer_risk=risk)
    n, allowed = np.ogrid[: plan.units + 1, :40]
    safe = (stats.binom.sf(allowed, n, good) <= risk) & (
        stats.binom.cdf(allowed, n, good * ratio) <= 0.1
    )
    assert np.argwhere(safe)[0].tolist() == [plan.units, plan.acceptance_number]
    assert plan.oc(good) == pytest.approx(stats.binom.cdf(plan.acceptance_number, plan.units, good))

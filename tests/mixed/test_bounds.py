import numpy as np
import pytest
from scipy import optimize, stats

import reliabkit as rk
from reliabkit import life, mixed
from reliabkit.life import LifeData, Weibull
from reliabkit.theses import klein

VALVES = klein.sample("A2.20")


def test_likelihood_bounds_lie_where_a_brute_force_profile_has_dropped():
    fit = mixed.fit(VALVES)

    def profile(b10):
        def cost(x):  # the weight follows from F(b10) = 0.1
            one, other = Weibull(*np.exp(x[:2])), Weibull(*np.exp(x[2:]))
            weight = np.clip((0.1 - other.cdf(b10)) / (one.cdf(b10) - other.cdf(b10)), 0, 1)
            return -life.loglik(life.Mixture([one, other], [weight, 1 - weight]), VALVES)

        start = np.log([1, 2 * b10, 3, 20])
        return -optimize.minimize(cost, start, method="Nelder-Mead", tol=1e-6).fun

    b10 = fit.b_life(10, method="likelihood")
    drops = [fit.loglik - profile(bound) for bound in (b10.lower, b10.upper)]
    assert drops == pytest.approx([stats.chi2.ppf(0.9, 1) / 2] * 2, abs=1e-4)
    assert fit.reliability(b10.lower, method="likelihood").lower == pytest.approx(0.9)


def test_default_bounds_cover_the_truth():
    truth, rng, covered = klein.model("E"), np.random.default_rng(1), []
    for _ in range(120):
        fit = mixed.fit(LifeData(truth.rvs(100, rng)), effort=0.2)
        covered.append(np.searchsorted(fit.interval("weight_1"), 0.3) == 1)
    assert stats.binomtest(sum(covered), 120, 0.9).pvalue > 0.01


@pytest.mark.parametrize("structure", ["mixture", "series", "parallel"])
def test_all_kinds_of_bound_agree_in_a_large_sample(structure):
    truth = klein.model({"mixture": "E", "series": "Vs", "parallel": "IIp"}[structure])
    fit = mixed.fit(LifeData(truth.rvs(1500, 1)), structure)
    wald = fit.mean_life(method="wald")
    assert wald.value == pytest.approx(fit.model.moment(1))
    for method in "auto", "bootstrap":
        other, width = fit.mean_life(method=method, samples=200), wald.upper - wald.lower
        assert [other.lower, other.upper] == pytest.approx(
            [wald.lower, wald.upper], abs=0.15 * width
        )


def test_a_close_rival_widens_the_bounds_on_life():
    fit = mixed.fit(VALVES, components=3)
    rival = fit._rivals(0.5)[0]
    ages = [0.1, 1, 5, 15, 25]
    for age, reliability in zip(ages, rival.problem.model(rival.theta).sf(ages), strict=True):
        bounds = fit.reliability(age, level=0.4, method="likelihood")
        assert bounds.lower <= reliability <= bounds.upper


def test_a_fit_on_a_limit_or_by_the_ga_has_bootstrap_bounds():
    for fit in (
        mixed.fit(VALVES, limits={"shape": (1.2, 5)}),
        mixed.fit(VALVES, method="ga", runs=2),
    ):
        b10 = fit.b_life(10, samples=60)
        assert b10.method == "bootstrap" and b10.lower < b10.value < b10.upper
        with pytest.raises(rk.FitError, match="bootstrap"):
            fit.b_life(10, method="wald")


def test_a_limited_population_has_no_late_b_life():
    lives = life.LimitedPopulation(Weibull(2, 1), 0.2).rvs(300, 1)
    fit = mixed.fit(LifeData(lives.clip(max=4), lives < 4), "limited")
    assert fit.b_life(5).lower < Weibull(2, 1).ppf(0.25) < fit.b_life(5).upper
    for call in fit.mean_life, lambda: fit.b_life(50):
        with pytest.raises(rk.FitError, match="units ever fail"):
            call()


def test_goodness_of_fit_tells_two_parts_from_three():
    data = klein.sample("A2.25")
    two, three = (life.goodness_of_fit(mixed.fit(data, components=n), samples=39) for n in (2, 3))
    assert two.p_value["ad"] == 1 / 40 and three.p_value["ad"] > 0.1


def test_the_ratio_test_keeps_its_level_and_finds_a_second_part():
    """For a complete Weibull sample the null distribution is free of the parameters."""
    test = mixed.select(VALVES, ["mixture"], most_components=2).test(samples=99)
    assert test.p_value == 0.01 and test.statistic == pytest.approx(
        708.9 - 664.9 + 3 * np.log(100), abs=0.1
    )
    rng, gains = np.random.default_rng(5), []
    for _ in range(60):
        fits = mixed.select(
            LifeData(Weibull(0.7, 50).rvs(100, rng)), ["mixture"], most_components=2
        ).fits
        gains.append(2 * (fits.get("mixture 2", fits["single"]).loglik - fits["single"].loglik))
    assert stats.ks_2samp(gains, test.simulated).pvalue > 0.01
    with pytest.raises(rk.DataError, match="different data"):
        mixed.likelihood_ratio_test(
            mixed.fit(klein.sample("A2.21"), components=1), mixed.fit(VALVES)
        )

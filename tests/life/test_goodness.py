import numpy as np
import pytest
from scipy import stats

import reliabkit as rk
from reliabkit import life
from reliabkit.life import LifeData

TRUTH = life.Weibull(2.0, 100.0)
LIVES = TRUTH.rvs(60, seed=1)


def test_a_known_model_gives_the_textbook_tests():
    result = life.goodness_of_fit(TRUTH, LifeData(LIVES), bins=6, samples=3000)
    u = np.sort(TRUTH.cdf(LIVES))
    ks, chi2 = stats.kstest(u, "uniform"), stats.chisquare(np.histogram(u, 6, (0, 1))[0])
    ad = -60 - np.mean((2 * np.arange(1, 61) - 1) * np.log(u * (1 - u[::-1])))
    expected = {"ks": np.sqrt(60) * ks.statistic, "ad": ad, "chi2": chi2.statistic}
    assert result.statistic == pytest.approx(expected)
    assert result.p_value["ks"] == pytest.approx(ks.pvalue, abs=0.03)
    assert result.critical_value("ad") == pytest.approx(2.492, abs=0.2)


def test_fitted_parameters_lower_the_critical_values():
    """Stephens' 5 % points for the extreme-value law with both parameters estimated."""
    result = life.goodness_of_fit(life.fit(LifeData(LIVES)), samples=3000)
    assert result.critical_value("ad") == pytest.approx(0.757 / (1 + 0.2 / np.sqrt(60)), abs=0.04)
    assert result.critical_value("ks") == pytest.approx(0.86, abs=0.03)


def random_censoring(rng):
    life_, end = TRUTH.rvs(50, rng), rng.uniform(30, 200, 50)
    return LifeData(np.minimum(life_, end), life_ < end)


def test_p_values_are_uniform_for_fitted_censored_data():
    rng = np.random.default_rng(2)
    p = [
        list(
            life.goodness_of_fit(
                life.fit(random_censoring(rng)), samples=19, seed=rng
            ).p_value.values()
        )
        for _ in range(400)
    ]
    assert np.mean(np.array(p) <= 0.2, axis=0) == pytest.approx([0.2] * 3, abs=3 * 0.4 / 20)


def test_inspection_data_give_pearsons_test():
    edges = np.array([0, 40, 70, 100, 130, np.inf])
    count = np.histogram(TRUTH.rvs(500, seed=3), edges)[0]
    fit = life.fit(LifeData(lower=edges[:-1], upper=edges[1:], count=count))
    peer = stats.chisquare(count, 500 * np.diff(fit.model.cdf(edges)), ddof=2)
    result = life.goodness_of_fit(fit)
    assert result.statistic["chi2"] == pytest.approx(peer.statistic)
    assert result.p_value["chi2"] == pytest.approx(peer.pvalue, abs=0.05)


@pytest.mark.parametrize("family", ["weibull", "normal"])
def test_a_wrong_model_is_rejected(family):
    lives = life.Mixture([life.Weibull(5.0, 20.0), life.Weibull(5.0, 100.0)], [0.5, 0.5]).rvs(80, 1)
    fit = life.fit(LifeData(np.minimum(lives, 110), lives < 110, entry=np.arange(80) % 2), family)
    assert max(life.goodness_of_fit(fit, samples=99).p_value.values()) == 0.01


def test_irregular_intervals_are_refused():
    fit = life.fit(LifeData(lower=[0, 1, 3, 4], upper=[2, 5, 6, 9]))
    with pytest.raises(rk.FitError, match="no common inspection schedule"):
        life.goodness_of_fit(fit)

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats
from scipy.integrate import quad

import reliabkit as rk
from reliabkit import life, systems
from reliabkit.systems import bridge, k_of_n, parallel, series

BRIDGE = bridge(1, 2, 3, 4, 5)


def gates(parts):
    return st.one_of(
        st.lists(parts, min_size=1, max_size=4).flatmap(
            lambda chosen: st.integers(1, len(chosen)).map(lambda k: k_of_n(k, *chosen))
        ),
        st.tuples(*[parts] * 5).map(lambda five: bridge(*five)),
    )


STRUCTURES = gates(st.recursive(st.sampled_from("abcdefg"), gates, max_leaves=6))


def works(part, up):
    if isinstance(part, str):
        return part in up
    x = [works(each, up) for each in part.parts]
    if part.needed is None:
        upper, lower = x[0] or (x[1] and x[2]), x[1] or (x[0] and x[2])
        return (upper and x[3]) or (lower and x[4])
    return sum(x) >= part.needed


@given(STRUCTURES, st.integers(0, 1000))
def test_everything_agrees_with_enumeration(structure, seed):
    names = structure.components
    p = dict(zip(names, np.random.default_rng(seed).random(len(names)), strict=True))
    states = [{n for n, x in zip(names, xs) if x} for xs in product((0, 1), repeat=len(names))]  # noqa: B905
    good = [up for up in states if works(structure, up)]
    cuts = [set(names) - up for up in states if up not in good]

    def enumerated(p):
        return sum(np.prod([p[n] if n in up else 1 - p[n] for n in names]) for up in good)

    exact = enumerated(p)
    assert structure.reliability(p) == approx(exact)
    assert structure.unreliability(p) == approx(1 - exact)
    for found, sets in (structure.minimal_paths(), good), (structure.minimal_cuts(), cuts):
        minimal = [sorted(s) for s in sets if not any(other < s for other in sets)]
        assert sorted(map(sorted, found)) == sorted(minimal)
    assert systems.from_paths(good).reliability(p) == approx(exact)
    assert systems.from_cuts(cuts).reliability(p) == approx(exact)
    gains = np.array([enumerated(p | {n: 1}) - enumerated(p | {n: 0}) for n in names])
    importance = structure.importance(p)
    assert importance.birnbaum.tolist() == approx(gains, abs=1e-12)
    critical = gains * (1 - np.array(list(p.values()))) / (1 - exact)
    assert importance.criticality.tolist() == approx(critical, abs=1e-9)
    assert set(structure.irrelevant) == set(np.array(names)[gains < 1e-12])
    for lower, upper in structure.bounds(p).values():
        assert lower - 1e-12 <= exact <= upper + 1e-12
    columns = {n: np.array([1 * (n in up) for up in states]) for n in names}
    for kind in "normal", "multilinear", "paths", "cuts":
        assert structure.form(kind)(columns).tolist() == [up in good for up in states]
    assert structure.form("multilinear")(p) == approx(exact)


def test_large_structures_and_tiny_chances():
    ladder = series(*(bridge(*range(5 * i, 5 * i + 5)) for i in range(30)))
    assert ladder.reliability(0.9) == approx(0.97848**30)
    assert len(ladder.minimal_cuts()) == 120
    with pytest.raises(rk.DataError, match="too many to list"):
        ladder.minimal_paths()
    assert k_of_n(60, *range(100)).reliability(0.6) == approx(stats.binom.sf(59, 100, 0.6))
    assert series(*range(3000)).reliability(0.999) == approx(0.999**3000)
    tiny = parallel("a", "b", "c").unreliability(life.Exponential(1.0), at=1e-10)
    assert tiny == approx(1e-30, rel=1e-8, abs=0)


def test_forms_read_like_formulas():
    pair = series("a", parallel("b", "c"))
    assert str(pair.form("multilinear")) == "x_a x_b + x_a x_c - x_a x_b x_c"
    assert BRIDGE.form("paths")(0.9) == approx(0.99735, abs=5e-6)  # not the reliability


def test_redundancy_as_in_franz():
    unit = series(1, parallel(2, 3))
    assert unit.redundant("component").reliability(0.8) == approx(0.958464)
    assert unit.redundant("system").reliability(0.8) == approx(0.946176)


def test_a_structure_of_lives_is_a_distribution():
    fit = life.fit(life.LifeData([3.0, 5, 8, 9]))
    parts = {"a": fit, "b": life.Exponential(7.0), "c": life.Weibull(0.7, 9.0)}
    system = series("a", parallel("b", "c")).life(parts)
    same = life.Series([fit.model, life.Parallel([parts["b"], parts["c"]])])
    ages = np.array([0.01, 2, 11])
    for method in "sf", "pdf", "hazard":
        assert getattr(system, method)(ages) == approx(getattr(same, method)(ages))
    assert (system.mean(), system.ppf(0.1)) == approx((same.mean(), same.ppf(0.1)))
    whole = BRIDGE.life(life.Exponential(1.0))
    assert whole.mean() == approx(49 / 60)
    assert quad(whole.pdf, 0, 40)[0] == approx(1)
    assert stats.kstest(whole.rvs(2000, 1), whole.cdf).pvalue > 0.01


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: series(), "at least one"),
        (lambda: k_of_n(3, "a", "b"), "only 2 parts"),
        (lambda: series(0.9, 0.8), "a name"),
        (lambda: systems.from_paths(["ab"]), "lists of names"),
        (lambda: BRIDGE.reliability(1.2), "from 0 to 1"),
        (lambda: BRIDGE.reliability({1: 0.9}), r"nothing is given.*\[2, 3, 4, 5\]"),
        (lambda: series(1).reliability({1: 0.9, 7: 0.5}), "no components"),
        (lambda: BRIDGE.reliability(life.Exponential(1.0)), "at="),
    ],
)
def test_bad_input(call, words):
    with pytest.raises(rk.DataError, match=words):
        call()

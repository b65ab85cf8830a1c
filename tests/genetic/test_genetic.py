from collections import Counter
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import reliabkit as rk
from reliabkit import genetic
from reliabkit.genetic import Gene, preset

BOX = [Gene(-5, 5), Gene(0.01, 100, log=True)]


def bowl(x):
    return (x[:, 0] - 1) ** 2 + np.log(x[:, 1] / 3) ** 2


@given(st.floats(-1e3, 1e3), st.floats(1e-2, 1e4), st.floats(0, 1), st.integers(0, 6))
def test_a_gene_resolves_its_decimals(low, width, position, decimals):
    gene = Gene(low, low + width, decimals=decimals)
    value = min(low + position * width, gene.high)
    for coding in "binary", "gray":
        assert abs(gene.decode(gene.encode(value, coding), coding) - value) <= 10.0**-decimals


def test_gray_code_is_the_reflected_code():
    words = [Gene(0, 7, decimals=0).encode(value, "gray") for value in range(8)]
    assert words == ["000", "001", "011", "010", "110", "111", "101", "100"]


def children(kind, **options):
    rng = np.random.default_rng(0)
    return [genetic.crossover("0" * 9, "1" * 9, kind, seed=rng, **options) for _ in range(3000)]


@pytest.mark.parametrize(("kind", "counts"), [("one-point", {1}), ("n-point", {2, 4, 6, 8})])
def test_cuts_are_uniform_in_number_and_place(kind, counts):
    pairs = children(kind)
    assert all(int(one, 2) ^ int(other, 2) == 511 and one[0] == "0" for one, other in pairs)
    cuts = np.array([[a != b for a, b in pairwise(one)] for one, _ in pairs])
    numbers = Counter(cuts.sum(axis=1).tolist())
    assert set(numbers) == counts and stats.chisquare(cuts.sum(axis=0)).pvalue > 1e-3
    assert len(counts) == 1 or stats.chisquare(list(numbers.values())).pvalue > 1e-3


def test_uniform_crossover_and_mutation_are_binomial():
    rng = np.random.default_rng(0)
    swapped = [one for one, _ in children("uniform", swap_chance=0.134)]
    for strings in swapped, [genetic.mutate("0" * 9, 0.134, seed=rng) for _ in range(3000)]:
        seen = np.bincount([min(bits.count("1"), 4) for bits in strings])
        expected = np.append(stats.binom.pmf(range(4), 9, 0.134), stats.binom.sf(3, 9, 0.134))
        assert stats.chisquare(seen, 3000 * expected).pvalue > 1e-3
    assert (genetic.mutate("0101", 0), genetic.mutate("0101", 1)) == ("0101", "1010")


@pytest.mark.parametrize(
    ("rule", "chances"),
    [
        (0.1, [0.1, 0.1]),
        ("1/L", [1 / 25, 1 / 25]),
        ("sqrt(1/L)", [1 / 5, 1 / 5]),
        ("1/L per gene", [1 / 9, 1 / 16]),
        ("sqrt(1/L) per gene", [1 / 3, 1 / 4]),
    ],
)
def test_every_bit_of_a_genome_mutates_at_its_rate(rule, chances):
    genes, seen = [Gene(0, 511, decimals=0), Gene(0, 65535, decimals=0)], []

    def zero_the_parents(x):
        seen.append(x.astype(int))
        x[:] = 0

    settings = preset(mutation=rule, parents=2, offspring=20_000, generations=1)
    genetic.minimise(lambda x: x[:, 0], genes, settings, repair=zero_the_parents, seed=1)
    for words, gene, chance in zip(seen[1].T, genes, chances, strict=True):
        rates = (words[:, None] >> np.arange(gene.bits) & 1).mean(axis=0)
        assert rates == pytest.approx(chance, abs=4 * np.sqrt(chance / 20_000))


@pytest.mark.parametrize(
    ("scheme", "scores", "weights"),
    [
        ("uniform", [3, 1, 2, 4], [1, 1, 1, 1]),
        ("truncation", [3, 1, 2, 4], [0, 1, 1, 0]),
        ("rank", [3, 1, 2, 4], [1, 3, 2, 0]),
        ("proportional", [4, 1, 2, np.nan], [1, 4, 2, 0]),
        ("proportional", [-3, 1, 0, np.inf], [4, 0, 1, 0]),
        ("proportional", [np.inf, np.inf], [1, 1]),
    ],
)
def test_selection_chances(scheme, scores, weights):
    expected = np.divide(weights, sum(weights))
    assert genetic.selection_chances(scores, scheme) == pytest.approx(expected)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"coding": "gray", "crossover": "uniform", "offspring": 151},
        {"crossover": "one-point", "parent_share": None},
        {"survival": "proportional", "parent_share": 0.5},
        {"mating": "rank", "survival": "rank"},
        {"mating": "truncation", "parent_share": 0},
    ],
)
def test_it_finds_the_bottom_of_a_bowl(changes):
    found = genetic.minimise(bowl, BOX, preset(**changes), runs=4, seed=1)
    assert found.best == pytest.approx([1, 3], rel=0.02)
    assert bowl(found.solutions) == pytest.approx(found.scores)


@pytest.mark.parametrize(("share", "kept"), [(0, 0), (0.2, 2), (0.5, 5), (None, None)])
def test_the_pool_holds_the_best_parents_and_the_best_offspring(share, kept):
    seen = []
    settings = preset(parents=10, offspring=14, generations=1, parent_share=share)
    options = {"seed": 1, "keep_populations": True}
    found = genetic.minimise(lambda x: seen.append(bowl(x)) or bowl(x), BOX, settings, **options)
    old, young = map(np.sort, seen)
    pool = [*old, *young] if kept is None else [*old[:kept], *young[: 10 - kept]]
    assert bowl(found.populations[0, 1]).tolist() == sorted(pool)[:10]
    assert found.history.best.tolist() == [old[0], min(pool)]


def test_threads_and_further_runs_change_nothing():
    short = preset(generations=5)
    one, three = (genetic.minimise(bowl, BOX, short, runs=23, seed=4, threads=n) for n in (1, 3))
    assert one.history.equals(three.history) and np.unique(one.scores).size == 23
    assert genetic.minimise(bowl, BOX, short, seed=4).scores[0] == one.scores[0]


@pytest.mark.parametrize("unequal", [False, True])
def test_the_number_of_blocks_evolves(unequal):
    def miss(x):  # three blocks of at most 1 are the fewest that reach 2.5
        return np.abs(np.nansum(x, axis=(1, 2)) - 2.5) + 0.05 * np.isfinite(x).sum(axis=(1, 2))

    settings, options = preset(unequal_mating=unequal), {"seed": 1, "keep_populations": True}
    found = genetic.minimise(miss, [Gene(0, 1)], settings, blocks=(1, 6), runs=3, **options)
    assert np.isfinite(found.best).sum() == 3
    sizes = np.isfinite(found.populations[:, 1:]).sum(axis=(3, 4)).reshape(-1, 100)
    lonely = any(1 in Counter(generation.tolist()).values() for generation in sizes)
    assert lonely == unequal


def test_a_repair_can_remove_a_block():
    def drop_the_first(x):
        x[np.isfinite(x[:, 2, 0]), 0] = np.nan

    found = genetic.minimise(
        lambda x: -x[:, :2].sum(axis=(1, 2)), BOX, blocks=3, repair=drop_the_first, seed=1
    )
    assert found.history.most_blocks.max() == 2 and np.isnan(found.best[2]).all()


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: Gene(2, 1), "low <= high"),
        (lambda: Gene(0, 1, log=True), "low > 0"),
        (lambda: Gene(0, 1e9, decimals=9), "60 bits"),
        (lambda: Gene(0, 1).decode("012"), "16 zeros and ones"),
        (lambda: preset(mutation=2), "from 0 to 1"),
        (lambda: preset(offspring=10), "needs 80 offspring"),
        (lambda: genetic.crossover("01", "0"), "2 zeros and ones"),
        (lambda: genetic.minimise(lambda x: 0.0, BOX), "one number for each of 100"),
        (lambda: genetic.minimise(bowl, [(0, 1)]), "list of at least one Gene"),
        (lambda: genetic.minimise(bowl, BOX, blocks=(3, 2)), "fewest, most"),
        (lambda: genetic.minimise(bowl, BOX).populations, "keep_populations"),
    ],
)
def test_bad_arguments(call, words):
    with pytest.raises(rk.DataError, match=words):
        call()

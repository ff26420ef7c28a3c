"""The tests of a report, against worked examples, SciPy and counting by hand."""

import itertools

import numpy as np
import pytest
from scipy import stats

from ttpqd_tui.reports.across_instances import AcrossInstances
from ttpqd_tui.reports.samples import Sample, balances
from ttpqd_tui.reports.significance import friedman, holm, marks, rank_sum_p, signed_rank_p


def marked(groups):
    return marks({number: Sample(list(map(float, z))) for number, z in groups.items()})


def pairs(names, instances):
    across = AcrossInstances(list(names))
    for samples in instances:
        across.add([z if isinstance(z, Sample) else Sample(list(z)) for z in samples])
    table = across.pairs_table()
    return [dict(zip(table.header, row, strict=True)) for row in table.body]


@pytest.mark.parametrize("seed", range(12))
def test_the_rank_sum_test_counts_every_way_to_deal_tied_runs(seed):
    rng = np.random.default_rng(seed)
    one, other = rng.integers(0, 4, 5 + seed % 2), rng.integers(1, 5, 5 + seed % 3)
    ranks = stats.rankdata([*one, *other])
    ranks -= ranks.mean()
    dealt = np.abs([sum(taken) for taken in itertools.combinations(ranks, len(one))])
    scores = balances([Sample(one.tolist()), Sample(other.tolist())])
    found = rank_sum_p(*(each.sum(axis=1).tolist() for each in scores))
    assert found == pytest.approx(np.mean(dealt >= abs(ranks[: len(one)].sum()) - 1e-9))


@pytest.mark.parametrize("seed", range(12))
def test_the_signed_rank_test_counts_every_way_to_sign_tied_differences(seed):
    differences = np.random.default_rng(seed).integers(-2, 5, 11).astype(float)
    kept = differences[differences != 0]
    ranks = stats.rankdata(np.abs(kept))
    signed = np.abs(np.array(list(itertools.product((-1, 1), repeat=len(kept)))) @ ranks)
    expected = np.mean(signed >= abs(np.sign(kept) @ ranks))
    assert signed_rank_p(differences) == pytest.approx(expected)


def test_large_samples_agree_with_scipy():
    rng = np.random.default_rng(0)
    one, other = rng.normal(0, 1, 50), rng.normal(0.4, 1, 50)
    scores = balances([Sample(one.tolist()), Sample(other.tolist())])
    found = rank_sum_p(*(each.sum(axis=1).tolist() for each in scores))
    assert found == pytest.approx(stats.mannwhitneyu(one, other, method="exact").pvalue, abs=0.01)
    assert signed_rank_p(other) == pytest.approx(stats.wilcoxon(other, method="exact").pvalue)
    means = rng.integers(0, 5, (700, 3))
    found, expected = friedman(stats.rankdata(means, axis=1)), stats.friedmanchisquare(*means.T)
    assert (found.statistic, found.p) == pytest.approx(tuple(expected))


def test_friedmans_test_by_hand():
    # Rank sums of 5, 9 and 10 on four instances: 12 / 48 * (25 + 81 + 100) - 48 = 3.5. In
    # Friedman's table for three treatments and four blocks (1937), that has p = 0.273.
    found = friedman(np.array([[1.0, 2, 3], [1, 3, 2], [1, 3, 2], [2, 1, 3]]))
    assert (found.statistic, found.p) == pytest.approx((3.5, 0.273), abs=5e-4)


def test_the_critical_difference_of_demsars_example():
    # Four classifiers on 14 data sets: 2.569 * sqrt(4 * 5 / (6 * 14)) = 1.25 (JMLR 2006).
    ranks = stats.rankdata(np.random.default_rng(0).random((14, 4)), axis=1)
    assert friedman(ranks).critical_difference == pytest.approx(1.25, abs=0.005)


def test_holms_correction():
    assert holm([0.04, 0.01, 0.03, 0.6]) == pytest.approx([0.09, 0.04, 0.09, 0.6])


def test_a12_counts_a_tie_half():
    for one, other, a12 in ([1, 2, 3], [2, 2], 0.5), ([3, 4], [1, 3], 0.875):
        assert float(pairs("ab", [[one, other]])[0]["A12"]) == a12
    assert pairs("ab", [[[5.0], [5.0 + 1e-14]]])[0]["A12"] == "0.500"


def test_wilcoxon_and_holm_by_hand():
    # Of the 64 ways to sign six ranks, one has no loss, and two have at most the smallest one.
    samples = [[[100.0], [100.0 - k], [90.0 - k] if k > 1 else [99.5]] for k in range(1, 7)]
    ab, ac, bc = found = pairs("abc", [*samples, [[5.0], [5.0], []]])
    assert (ab["wins"], ab["ties"], ab["losses"], bc["wins"], bc["losses"]) == tuple("61051")
    assert [row["Wilcoxon p"] for row in found] == ["0.0312", "0.0312", "0.0625"]
    assert {row["Wilcoxon Holm p"] for row in found} == {"0.0938"} and ac["instances"] == "6"


def test_a_win_is_significant_only_with_enough_runs():
    low, high = [1.0, 2, 3, 4, 5], [6.0, 7, 8, 9, 10]
    (pair,) = pairs("ab", [[high, low], [high[:4], low[:4]], [low, [2.0, 3, 4, 5, 6]]])
    counts = (pair[key] for key in ("wins", "significant wins", "losses", "significant losses"))
    assert tuple(counts) == tuple("2110")


def test_a_failed_run_ranks_below_every_feasible_one():
    (pair,) = pairs("ab", [[Sample([9.0, 9.0], failed=8), [-5.0] * 10]])
    assert (pair["losses"], pair["A12"], pair["A failed"]) == ("1", "0.200", "8")


def test_the_articles_notation():
    low, middle, high = (range(start, start + 10) for start in (0, 1, 100))
    assert marked({1: high, 2: low, 3: middle}) == {1: "2+ 3+", 2: "1- 3*", 3: "1- 2*"}


def test_bonferronis_correction_is_applied():
    # Mean ranks of 5.5, 15.5 and 25.5 give z = 2.54 and p = 0.011 for neighbours: significant
    # for 3 pairs. With five groups z = 1.53, which is not, and two apart (3.07) still is.
    groups = {k: range(10 * k, 10 * k + 10) for k in range(1, 6)}
    assert marked({k: groups[k] for k in (1, 2, 3)})[1] == "2- 3-"
    assert marked(groups)[1] == "2* 3- 4- 5-"
    # Three groups of seven: z = 2.11 and p = 0.035, which only the correction makes 0.10.
    assert marked({k: range(7 * k, 7 * k + 7) for k in (1, 2, 3)})[1] == "2* 3-"


def test_equal_samples_and_rounding_noise_are_no_difference():
    assert marked({1: [5.0] * 10, 2: [5.0] * 10}) == {1: "2*", 2: "1*"}
    assert marked({1: [5.0] * 10, 2: [5.0 + 1e-14] * 10}) == {1: "2*", 2: "1*"}
    assert marked({1: [5.0] * 5}) == {1: ""}
    assert marked({1: [1.0] * 4, 2: [9.0] * 4}) == {}

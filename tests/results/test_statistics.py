import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.stats.multitest import multipletests
from statsmodels.stats.weightstats import DescrStatsW

from accbench import AccbenchError, paired_tests
from accbench.results.statistics import combined_tests


@pytest.mark.parametrize("alternative", ["two-sided", "greater", "less"])
@pytest.mark.parametrize(("subjects", "decimals"), [(4, 9), (20, 1), (71, 2)])
def test_agrees_with_scipy_and_statsmodels(alternative, subjects, decimals):
    values = np.random.default_rng(subjects).normal([0.7, 0.72, 0.8, 0.7], 0.1, (subjects, 4))
    scores = pd.DataFrame(values.round(decimals), columns=list("wxyz"))
    scores.iloc[0, 1] = np.nan
    table = paired_tests(scores, alternative)
    assert list(table.a + table.b) == ["wx", "wy", "wz", "xy", "xz", "yz"]
    for row in table.itertuples():
        a, b = scores[[row.a, row.b]].dropna().to_numpy().T
        t = stats.ttest_rel(a, b, alternative=alternative)
        assert (row.t, row.p_t) == pytest.approx((t.statistic, t.pvalue))
        assert row.p_wilcoxon == pytest.approx(stats.wilcoxon(a, b, alternative=alternative).pvalue)
        assert (row.low, row.high) == pytest.approx(DescrStatsW(a - b).tconfint_mean())
        assert row.difference == pytest.approx(a.mean() - b.mean())
        assert (row.wins, row.losses, row.ties) == (sum(a > b), sum(a < b), sum(a == b))
        assert row.subjects == len(a)
    for test in ("p_t", "p_wilcoxon"):
        expected = multipletests(table[test], method="holm")[1]
        assert table[f"{test}_holm"].to_numpy() == pytest.approx(expected)


def test_the_false_positive_rate_is_right_when_models_tie():
    generator, trials = np.random.default_rng(0), 600
    tables = [
        # Subjects differ far more than models do, as they do in real results.
        paired_tests(
            pd.DataFrame(generator.normal(0.8, 0.1, (20, 1)) + generator.normal(0, 0.02, (20, 3)))
        )
        for _ in range(trials)
    ]
    low, high = np.array(stats.binom.interval(0.99, trials, 0.05)) / trials
    every = pd.concat(tables)
    assert low <= ((every.low > 0) | (every.high < 0)).mean() <= high
    for test in ("p_t", "p_wilcoxon"):
        assert low <= (every[test] < 0.05).mean() <= high
        assert 0.01 < np.mean([table[f"{test}_holm"].min() < 0.05 for table in tables]) <= high


def test_equal_shifted_and_missing_scores():
    base = np.array([0.25, 0.5, 0.75])
    scores = pd.DataFrame({"a": base, "same": base, "up": base + 0.125, "one": [0.5, None, None]})
    same, up, one = paired_tests(scores).iloc[:3].itertuples()
    assert (same.p_t, same.p_wilcoxon, same.ties, same.low, same.high) == (1, 1, 3, 0, 0)
    assert (up.t, up.p_t, up.p_wilcoxon, up.losses) == (-np.inf, 0, 0.25, 3)
    assert one.subjects == 1 and np.isnan([one.p_t, one.p_wilcoxon_holm, one.low]).all()


def test_bad_input_is_refused():
    with pytest.raises(AccbenchError, match="two models"):
        paired_tests(pd.DataFrame({"a": [1.0, 2.0]}))
    with pytest.raises(AccbenchError, match="one model's scores"):
        paired_tests(pd.DataFrame({"subject": ["p", "q"], "a": [1.0, 2.0]}))
    with pytest.raises(AccbenchError, match="Did you mean 'greater'"):
        paired_tests(pd.DataFrame({"a": [1.0], "b": [2.0]}), "great")


def shifted(generator, subjects, shift=0.0, models="ab"):
    return pd.DataFrame(
        generator.normal(0.7, 0.05, (subjects, len(models))) + np.eye(len(models))[0] * shift,
        columns=list(models),
    )


def test_separate_cohorts_combine_by_stouffers_weighted_method():
    generator, sizes = np.random.default_rng(0), [6, 15, 40]
    tables = [
        shifted(generator, n, shift) for n, shift in zip(sizes, [0.05, -0.01, 0.03], strict=True)
    ]
    (row,) = combined_tests([[table] for table in tables]).itertuples()
    one_sided = [stats.ttest_rel(t.a, t.b, alternative="greater").pvalue for t in tables]
    expected = stats.combine_pvalues(one_sided, "stouffer", np.sqrt(sizes))
    assert (row.z, row.p) == pytest.approx((expected.statistic, 2 * expected.pvalue))
    effects = [(t.a - t.b).mean() / (t.a - t.b).std() for t in tables]
    assert row.effect == pytest.approx(np.average(effects, weights=np.sqrt(sizes)))
    assert (row.subjects, row.wins) == (61, sum(t.a.mean() > t.b.mean() for t in tables))


def test_a_task_repeated_on_the_same_people_adds_no_evidence():
    table = shifted(np.random.default_rng(1), 12, 0.02)
    (row,) = combined_tests([[table, table * 100, table[::-1]]]).itertuples()
    assert (row.p, row.subjects) == pytest.approx((stats.ttest_rel(table.a, table.b).pvalue, 12))


def test_the_combined_false_positive_rate_is_right_when_tasks_share_people():
    generator, trials, rejected = np.random.default_rng(0), 250, []
    for _ in range(trials):
        # A model that suits a person suits them in every task.
        suits = shifted(generator, 20)
        shared = [suits + 0.3 * shifted(generator, 20) for _ in range(3)]
        rejected.append(combined_tests([shared, [shifted(generator, 6)]]).p[0] < 0.05)
    low, high = stats.binom.interval(0.99, trials, 0.05)
    assert low <= sum(rejected) <= high


def test_equal_shifted_and_missing_scores_combine():
    base = np.array([0.25, 0.5, 0.75])
    table = pd.DataFrame({"a": base, "same": base, "up": base + 0.125, "none": [np.nan] * 3})
    same, up, none = combined_tests([[table]]).iloc[:3].itertuples()
    assert (same.p, same.ties, up.p, up.losses) == (1, 1, pytest.approx(0.25), 1)
    assert none.subjects == 0 and np.isnan([none.p, none.p_holm]).all()

import subprocess
import sys
from collections import Counter
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist
from scipy.stats import zscore
from sklearn.kernel_ridge import KernelRidge
from sklearn.metrics import roc_auc_score
from sklearn.metrics.pairwise import rbf_kernel
from sklearn.model_selection import GridSearchCV, LeaveOneOut
from sklearn.svm import SVR

import accbench
from accbench import AccbenchError, NotApplicable
from accbench_badge import distances, regression, sources, tpt
from accbench_badge.linear import distribution_of
from accbench_badge.personal import MeanSource
from accbench_badge.study.triads import Transfers, aucs
from accbench_badge.tpt import TPT

WINDOWS = 60


def person(seed, classes=2):
    """Of two kinds, told apart by how two features correlate. The label's link has either sign."""
    rng = np.random.default_rng(seed)
    kind, y = 1 if seed % 2 else -1, np.arange(WINDOWS) % classes
    X = rng.normal(size=(WINDOWS, 2 + classes))
    X[:, 1] = kind * X[:, 0] + 0.1 * X[:, 1]
    X[np.arange(WINDOWS), 2 + y] += 3 * kind
    return X * rng.uniform(1, 5) + rng.normal(), y


def people(count=8, classes=2):
    X, y = zip(*(person(seed, classes) for seed in range(count)), strict=True)
    return np.concatenate(X), np.concatenate(y), np.repeat(np.arange(count), WINDOWS)


def assignment_cost(a, b, metric="sqeuclidean"):
    costs = cdist(a, b, metric)
    return costs[linear_sum_assignment(costs)].mean()


def auc_on(model, seed):
    X, y = person(seed)
    return roc_auc_score(y, model.adapt(X).decision_function(X))


@given(st.integers(0, 1000), st.integers(1, 12), st.integers(1, 3))
def test_emd_is_the_cost_of_the_best_assignment(seed, size, times):
    rng = np.random.default_rng(seed)
    a, b = rng.normal(size=(size, 3)), rng.normal(size=(size * times, 3))
    for cost, metric in (("squared", "sqeuclidean"), ("euclidean", "euclidean")):
        expected = assignment_cost(a.repeat(times, axis=0), b, metric)
        assert distances.emd(a, b, cost) == pytest.approx(expected)


def test_the_solvers_iteration_cap_is_an_error(monkeypatch):
    monkeypatch.setattr(distances, "_MOST_PIVOTS", 3)
    with pytest.raises(AccbenchError, match="did not reach the optimum"):
        distances.emd(person(0)[0], person(1)[0], "squared")


def test_pot_does_not_import_torch():
    code = (
        "import os, sys, numpy as np; from accbench_badge.distances import emd;"
        "emd(np.eye(2), np.eye(2), 'squared');"
        "print('ot' in sys.modules, 'torch' in sys.modules, any('POT_' in k for k in os.environ))"
    )
    assert subprocess.check_output([sys.executable, "-c", code]).split() == [
        b"True",
        b"False",
        b"False",
    ]


def test_the_density_kernel_is_a_mean_of_gaussians(monkeypatch):
    monkeypatch.setattr(distances, "_BLOCK_VALUES", 500)
    a, b = zscore(person(0)[0]), zscore(person(1)[0])[:41]
    assert distances.density(a, b) == pytest.approx(rbf_kernel(a, b).mean())


@given(st.integers(0, 1000), st.sampled_from([1, 2, 8, 32]), st.sampled_from([1, 4, 16]))
def test_in_one_dimension_the_sliced_distance_is_exact(seed, size, other):
    rng = np.random.default_rng(seed)
    a, b = rng.normal(size=(size, 1)), rng.normal(size=(other, 1))
    for cost in ("squared", "euclidean"):
        ours = distances.sliced(distances.sketch(a)[None], distances.sketch(b)[None], cost)
        assert ours.item() == pytest.approx(distances.emd(a, b, cost), abs=1e-6)


def test_tpt_equals_a_direct_computation():
    model, target = TPT().fit(*people()), person(101)[0]
    samples = [zscore(person(seed)[0]) for seed in range(8)]
    between = np.array([[assignment_cost(a, b) for b in samples] for a in samples])
    gamma = 1 / between[np.triu_indices(8, 1)].mean()
    search = GridSearchCV(
        KernelRidge(kernel="precomputed"),
        {"alpha": regression.RIDGES},
        scoring="neg_mean_squared_error",
        cv=LeaveOneOut(),
    ).fit(np.exp(-gamma * between), model.thetas_[0])
    to_target = np.array([[assignment_cost(zscore(target), b) for b in samples]])
    theta = search.predict(np.exp(-gamma * to_target))[0]
    expected = zscore(target) @ theta[:-1] + theta[-1]
    np.testing.assert_allclose(model.adapt(target).decision_function(target), expected, atol=1e-8)


@given(st.integers(0, 1000))
def test_the_ridge_is_chosen_on_sources_described_as_targets(seed):
    rng = np.random.default_rng(seed)
    places = rng.normal(size=(7, 2))
    kernel, thetas = rbf_kernel(places), np.sin(places @ rng.normal(size=(2, 3)))
    as_targets = rbf_kernel(places + rng.normal(0, 0.5, places.shape), places)

    def fit(alpha, rows):
        ridge = KernelRidge(alpha, kernel="precomputed")
        return ridge.fit(kernel[np.ix_(rows, rows)], thetas[rows])

    def error(alpha):
        return sum(
            ((fit(alpha, rest).predict(as_targets[np.ix_(one, rest)]) - thetas[one]) ** 2).sum()
            for rest, one in LeaveOneOut().split(kernel)
        )

    expected = fit(min(regression.RIDGES, key=error), np.arange(7)).dual_coef_
    ours = regression.kernel_ridge(kernel, thetas, as_targets)
    np.testing.assert_allclose(ours[:-1], expected, rtol=1e-6, atol=1e-8)


def test_svrs_hold_back_where_a_target_s_description_misleads():
    places = np.linspace(-2, 2, 12)[:, None]
    kernel, thetas = rbf_kernel(places), np.sin(2 * places)
    alike = regression.support_vector_regression(kernel, thetas, kernel)
    misled = regression.support_vector_regression(kernel, thetas, rbf_kernel(-places, places))
    np.testing.assert_array_equal(alike, regression.support_vector_regression(kernel, thetas))
    assert np.abs(misled[:-1]).max() <= 0.1 * thetas.std() + 1e-9 < np.abs(alike[:-1]).max()


def test_each_parameter_has_its_own_svr(monkeypatch):
    monkeypatch.setattr(regression, "_SVR_CS", (10.0,))
    rng = np.random.default_rng(0)
    kernel, thetas = rbf_kernel(rng.normal(size=(9, 2))), rng.normal(0, 5, (9, 3))
    fitted = regression.support_vector_regression(kernel, thetas)
    for column, target in enumerate(thetas.T):
        svr = SVR(kernel="precomputed", C=10).fit(kernel, target / target.std())
        ours = kernel @ fitted[:-1, column] + fitted[-1, column]
        np.testing.assert_allclose(ours, svr.predict(kernel) * target.std(), atol=1e-8)


@pytest.mark.parametrize(
    "spec",
    [
        "tpt",
        "tpt:kernel=sliced",
        "tpt:kernel=sliced,cost=euclidean",
        "tpt:kernel=density,regressor=svr",
        "tpt:classifier=svm,tuning=auc",
        "tpt:sources=2",
        "tpt:kernel=density,sources=2",
        "tpt:classifier=svm,distribution=support-vectors",
        "tpt-zen",
        "tpt-cv",
    ],
)
def test_transfer_finds_a_link_that_the_mean_of_the_sources_cancels(spec):
    model = accbench.create("model", spec).fit(*people())
    assert min(auc_on(model, 100), auc_on(model, 101)) > 0.9
    control = MeanSource().fit(*people())
    assert min(auc_on(control, 100), auc_on(control, 101)) < 0.7


def test_support_vectors_are_the_windows_near_the_boundary():
    X, y = person(0)
    (source,) = sources.split_sources(X, y, None)
    theta, kept = source.hyperplanes("svm", "loss")[0], source.support_vectors("loss")
    margins = (2 * y - 1) * (source.X @ theta[:-1] + theta[-1])
    assert 0 < len(kept) < WINDOWS
    np.testing.assert_array_equal(kept, source.X[margins <= 1])


def test_more_classes_transfer_though_some_sources_lack_one():
    X, y, groups = people(10, classes=3)
    kept = ~((groups < 2) & (y == 2)) & ~((groups == 2) & (y > 0))
    model = TPT().fit(X[kept], np.array(["a", "b", "c"])[y[kept]], groups[kept])
    target, truth = person(101, classes=3)
    assert (model.adapt(target).predict(target) == np.array(["a", "b", "c"])[truth]).mean() > 0.85


def test_sources_with_one_class_each_are_not_applicable():
    X, _, groups = people(4)
    with pytest.raises(NotApplicable, match="pooled-lr"):
        TPT().fit(X, groups % 2, groups)


@pytest.mark.parametrize(
    ("count", "kernel", "regressor"),
    list(product([1, 2], ["emd", "density", "sliced"], ["krr", "svr"])),
)
def test_one_or_two_sources_and_a_single_target_window(count, kernel, regressor):
    model = TPT(kernel=kernel, regressor=regressor).fit(*people(count))
    X, _ = person(0)
    assert auc_on(model, 0) > 0.9
    np.testing.assert_allclose(model.adapt(X[:1]).predict_proba(X[:1]), model.predict_proba(X)[:1])


def test_calibration_corrects_a_wrong_transfer_and_changes_no_model():
    X, y, groups = people()
    kept = groups % 2 | (groups == 0)
    target, truth = person(100)
    adapted = MeanSource().fit(X[kept > 0], y[kept > 0], groups[kept > 0]).adapt(target)
    before = adapted.decision_function(target[20:])
    after = adapted.calibrate(target[:20], truth[:20]).decision_function(target[20:])
    assert roc_auc_score(truth[20:], before) < 0.2 < 0.9 < roc_auc_score(truth[20:], after)
    np.testing.assert_array_equal(adapted.decision_function(target[20:]), before)


def test_a_run_fits_each_person_and_measures_each_pair_once(monkeypatch):
    calls = Counter()
    for module, name in ((distances, "emd"), (sources, "fit_logistic")):
        real = getattr(module, name)

        def counted(*arguments, name=name, real=real, **more):
            calls[name] += 1
            return real(*arguments, **more)

        monkeypatch.setattr(module, name, counted)
    accbench.evaluate("tpt", "mingling-sim:subjects=5,minutes=2", cache=False)
    assert calls == {"fit_logistic": 5, "emd": 10}


@pytest.mark.parametrize(
    "spec",
    [
        "tpt",
        "tpt-cv",
        "tpt-zen",
        "tpt:kernel=sliced",
        "mean-source",
        "coral",
        "pooled-lr:scaling=person",
    ],
)
def test_adapting_does_not_depend_on_the_order_of_the_windows(spec):
    model, X = accbench.create("model", spec).fit(*people(4)), person(100)[0]
    shuffled = model.adapt(np.random.default_rng(0).permutation(X))
    np.testing.assert_allclose(shuffled.predict_proba(X), model.adapt(X).predict_proba(X))


@pytest.mark.parametrize(
    "spec", ["tpt", "tpt-cv", "mean-source", "coral", "pooled-lr:scaling=person"]
)
def test_training_people_are_standardised_on_all_their_windows_as_a_target_is(spec):
    def with_walking(X):
        return np.vstack([X, X + 6 * X.std() * np.eye(4)[3]])

    X, y, groups = people(8)
    X, y, groups = (values[groups % 2 == 1] for values in (X, y, groups))
    everything = [with_walking(person(seed)[0]) for seed in range(8)]
    target, truth = person(101)

    def accuracy(**given):
        model = accbench.create("model", spec).fit(X, y, groups, **given)
        return model.adapt(with_walking(target)).score(target, truth)

    assert accuracy() < 0.9 < 0.95 < accuracy(all_windows=everything)


def test_a_shuffled_target_is_known_as_the_source_that_it_was():
    X = np.random.default_rng(0).permutation(person(2)[0])
    assert accbench.digest(distribution_of(X)) == TPT().fit(*people(4)).keys_[2]


def test_too_many_windows_for_exact_distances_name_the_cure():
    X = np.random.default_rng(0).normal(size=(10_000, 3))
    y, groups = np.arange(10_000) % 2, np.arange(10_000) // 5000
    with pytest.raises(NotApplicable, match="tpt:kernel=sliced"):
        TPT().fit(X, y, groups)
    assert TPT(kernel="sliced").fit(X, y, groups).adapt(X).predict(X).shape == (10_000,)


def test_slow_exact_distances_are_announced(monkeypatch, caplog):
    monkeypatch.setattr(tpt, "_SLOW_WINDOW_PAIRS", 100)
    tpt.notice.cache_clear()
    TPT().fit(*people(2))
    assert "tpt:kernel=sliced" in caplog.text


def test_the_triad_search_scores_what_tpt_would():
    X, y, groups = people(6)
    transfers = Transfers(TPT().fit(X, y, groups), np.array([[0, 1, 5], [0, 2, 3], [1, 3, 4]]))
    sets, thetas = transfers.parameters(5)
    assert sets.tolist() == [[0, 2, 3], [1, 3, 4]]
    target, truth = person(5)
    found = aucs(thetas, np.c_[zscore(target), np.ones(WINDOWS)], truth > 0)
    for triad, theta, auc in zip(sets, thetas, found, strict=True):
        rows = np.isin(groups, triad)
        model = TPT().fit(X[rows], y[rows], groups[rows])
        np.testing.assert_allclose(theta, model.adapt(target).theta_[0], atol=1e-9)
        assert auc == pytest.approx(auc_on(model, 5))

import numpy as np
import pytest
from sklearn.metrics import roc_auc_score

from accbench_badge import tpt
from accbench_badge.personal import MeanSource
from accbench_badge.tpt import TPT
from accbench_badge.tpt_cv import CrossValidatedTPT

WINDOWS, FEATURES = 240, 70
LINK, MARK = np.linalg.qr(np.random.default_rng(0).normal(size=(FEATURES, 2)))[0].T


def person(seed, mark):
    """Speech moves two groups three standard deviations in opposite directions. Without labels,
    only the `mark` tells the groups apart."""
    rng, sign = np.random.default_rng([1, seed]), 1 if seed % 2 else -1
    y = (np.arange(WINDOWS) % (3 if mark == "skew" else 2) == 0).astype(int)
    X = rng.normal(size=(WINDOWS, FEATURES)) + np.outer(3 * sign * (y - y.mean()), LINK)
    if mark == "mean":
        X += 1.5 * sign * MARK
    if mark == "correlation":
        X[:, 1] = 0.8 * sign * X[:, 0] + 0.6 * X[:, 1]
    return X, y


def people(mark, count=12):
    X, y = zip(*(person(seed, mark) for seed in range(count)), strict=True)
    return np.concatenate(X), np.concatenate(y), np.repeat(np.arange(count), WINDOWS)


def auc_on_new_people(model, mark):
    targets = (person(seed, mark) for seed in range(100, 108))
    return np.mean([roc_auc_score(y, model.adapt(X).decision_function(X)) for X, y in targets])


@pytest.mark.parametrize("mark", ["mean", "skew", "correlation"])
def test_it_recovers_planted_groups_in_70_dimensions(mark):
    found = auc_on_new_people(CrossValidatedTPT().fit(*people(mark)), mark)
    control = auc_on_new_people(MeanSource().fit(*people(mark)), mark)
    print(f"{mark}: tpt-cv {found:.3f}, mean-source {control:.3f}")
    assert found > 0.85 and control < 0.6


def test_groups_that_nothing_marks_stay_at_chance():
    assert auc_on_new_people(CrossValidatedTPT().fit(*people(None)), None) < 0.75


def test_the_sources_classifiers_keep_their_directions_at_one_length():
    data = people("mean", 4)
    plain, scaled = (model().fit(*data).thetas_[0] for model in (MeanSource, CrossValidatedTPT))
    lengths = np.linalg.norm(plain[:, :-1], axis=1, keepdims=True)
    np.testing.assert_allclose(scaled, plain / lengths * np.median(lengths))


@pytest.mark.parametrize("count", [1, 2, 3])
def test_few_sources_and_three_classes_of_which_one_source_lacks_one(count):
    y, groups = np.arange(60 * count + 60) % 3, np.repeat(np.arange(count + 1), 60)
    X = np.random.default_rng(0).normal(size=(len(y), 3)) + 5 * np.eye(3)[y]
    target, train = groups == count, (groups < count) & ((groups != 1) | (y != 2))
    model = CrossValidatedTPT().fit(X[train], y[train], groups[train])
    assert model.adapt(X[target]).score(X[target], y[target]) > 0.9


def test_a_flat_kernel_is_reported_and_a_telling_one_is_not(caplog):
    tpt.notice.cache_clear()
    X, y, groups = people("correlation", 4)
    TPT().fit(X[:, :2], y, groups)
    assert "flat" not in caplog.text
    TPT().fit(X, y, groups)
    assert "TPT fitted a nearly flat kernel" in caplog.text
    CrossValidatedTPT().fit(X + 9 * y[:, None], y, groups)
    assert "tpt-cv fitted a flat kernel" in caplog.text

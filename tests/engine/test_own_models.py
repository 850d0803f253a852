"""Estimators and splitters as their libraries make them."""

import json

import numpy as np
import pytest
import sklearn
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.calibration import CalibratedClassifierCV
from sklearn.ensemble import ExtraTreesClassifier
from sklearn.model_selection import (
    GridSearchCV,
    GroupKFold,
    KFold,
    LeaveOneGroupOut,
    PredefinedSplit,
    ShuffleSplit,
    StratifiedGroupKFold,
)
from sklearn.naive_bayes import GaussianNB
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import accbench
from toys import Listed, Spread, people

SEEN = []


def run(model, count=4, **how):
    SEEN.clear()
    return accbench.evaluate(model, Listed(people(count)), **{"featurizer": Spread()} | how)


class Series(ClassifierMixin, BaseEstimator):
    def __sklearn_tags__(self):
        tags = super().__sklearn_tags__()
        tags.input_tags.three_d_array = True
        return tags

    def fit(self, X, y):
        SEEN.append(X)
        self.bayes_, self.classes_ = GaussianNB().fit(X.std(axis=2), y), np.unique(y)
        return self

    def predict(self, X):
        return self.bayes_.predict(X.std(axis=2))


@pytest.mark.parametrize("model", [Series(), GridSearchCV(make_pipeline(Series()), {})])
def test_a_model_that_declares_three_dimensions_gets_the_samples(model):
    assert run(model, featurizer=None).record["featurizer"] == "windows"
    firsts = [recording.signal[:60].T for recording in people(4)]
    assert SEEN[0].shape[1:] == (3, 60)
    assert any(np.array_equal(SEEN[0][0], first) for first in firsts)


def test_the_weak_default_is_named_once(caplog):
    class Bare(GaussianNB):
        pass

    for _ in range(2):
        assert run(Bare(), featurizer=None).record["featurizer"] == "badge"
    assert caplog.text.count("which is weak") == 1 and "'motion'" in caplog.text


class Noting(GroupKFold):
    def split(self, X, y=None, groups=None):
        SEEN.append(np.unique(groups).tolist())
        return super().split(X, y, groups)


@pytest.mark.parametrize(
    "wrap",
    [
        lambda search: search,
        lambda search: make_pipeline(StandardScaler(), search),
        lambda search: CalibratedClassifierCV(search, cv=GroupKFold(4)),
    ],
)
@pytest.mark.parametrize("protocol", ["loso", "loso-calibration:k=2"])
def test_groups_reach_a_splitter_wherever_it_is(wrap, protocol):
    search = GridSearchCV(GaussianNB(), {"var_smoothing": [1e-9, 1e-3]}, cv=Noting(2))
    assert "groups" in run(wrap(search), 5, protocol=protocol).record["uses"]
    assert SEEN and all(len(groups) >= 3 for groups in SEEN)
    assert not sklearn.get_config()["enable_metadata_routing"]


def test_a_network_validates_on_whole_subjects_and_repeats():
    skorch = pytest.importorskip("skorch", reason="needs skorch")
    from torch import nn

    class Sides(skorch.callbacks.Callback):
        def on_epoch_begin(self, net, dataset_train=None, dataset_valid=None, **_):
            sides = dataset_train, dataset_valid
            SEEN.append([{round(float(x[0].mean())) for x, _ in side} for side in sides])

    data = Listed(people(4))
    for recording in data.all:
        recording.signal[:, 0] += int(recording.subject[1])
    options = {"criterion": nn.CrossEntropyLoss, "max_epochs": 1, "callbacks": [Sides()]}
    module = nn.Sequential(nn.Flatten(), nn.Dropout(), nn.Linear(180, 2))
    network = skorch.NeuralNetClassifier(module, verbose=0, **options)
    SEEN.clear()
    first, again = (accbench.evaluate(network, data, cache=False) for _ in range(2))
    assert first.scores == again.scores and len(SEEN) == 8
    assert all((len(train), len(held), len(train | held)) == (2, 1, 3) for train, held in SEEN)
    with pytest.raises(accbench.PluginError, match="skorch"):
        accbench.evaluate(module, data)


@pytest.mark.parametrize(
    ("splitter", "leaky"),
    [
        (GroupKFold(2), False),
        (StratifiedGroupKFold(2, shuffle=True), False),
        (KFold(3, shuffle=True), True),
        (KFold(5), True),
        (ShuffleSplit(2), True),
    ],
)
def test_a_splitter_is_a_protocol(splitter, leaky):
    first, again = (run(GaussianNB(), protocol=splitter, cache=False).record for _ in range(2))
    assert (first["leaky"], first["protocol"]) == (leaky, type(splitter).__name__)
    assert first["subjects"] == again["subjects"]


def test_a_splitter_meets_the_guard_and_matches_loso():
    assert run(GaussianNB(), protocol=LeaveOneGroupOut()).scores == run(GaussianNB()).scores
    data = Listed(people(4))
    data.all[2].signal[:] = data.all[0].signal
    with pytest.raises(accbench.LeakageError, match="copies"):
        accbench.evaluate(GaussianNB(), data, featurizer=Spread(), protocol=LeaveOneGroupOut())
    for splitter, cause in ((PredefinedSplit([0, 1]), "names rows"), (GroupKFold(9), "groups: 4")):
        with pytest.raises(accbench.AccbenchError, match=cause):
            run(GaussianNB(), protocol=splitter)


def test_seeds_give_the_spread_of_the_single_runs(cli):
    forest = ExtraTreesClassifier(2)
    singles = [run(forest, seed=seed) for seed in (5, 6, 7)]
    auc = run(forest, seed=5, seeds=3).summary.loc["auc"]
    assert auc["sd_seeds"] == pytest.approx(np.std([r.score for r in singles], ddof=1))
    assert auc["sd_subjects"] == pytest.approx((sum(r.subjects["auc"] for r in singles) / 3).std())
    words = ["evaluate", "-m", "majority", "-d", "mingling-sim:minutes=2", "--seeds", 2]
    assert "SD between seeds" in cli(*words, "--max-subjects", 2).out
    assert json.loads(cli(*words, "--max-subjects", 2, "--json").out)["seeds"]["values"] == [0, 1]

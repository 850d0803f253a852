from functools import partial

import numpy as np
import pandas as pd
import pytest

import accbench
from accbench_gesmart import study
from accbench_gesmart.frame_features import NAMES
from accbench_gesmart.model import PAPER_FEATURES, Gesmart

SMALL = "earring-sim:subjects=4,minutes=3"
# A shorter span than the paper's keeps these quick.
QUICK = "gesmart:n=10,k=4"


def margin(dataset):
    found = accbench.evaluate("gesmart", dataset, featurizer=QUICK).scores
    return found["macro_f1"] - accbench.evaluate("majority", dataset).scores["macro_f1"]


def test_it_beats_the_majority_on_the_simulator():
    assert margin(SMALL) > 0.1


def test_it_beats_the_majority_on_esense(real):
    real("esense")
    assert margin("esense") > 0.1


@pytest.mark.parametrize(
    ("inputs", "prefixes"), [("plain", [""]), ("scores", ["change_"]), ("both", ["", "change_"])]
)
def test_the_papers_features_are_a_fixed_option(inputs, prefixes):
    names = [*NAMES, *(f"change_{name}" for name in NAMES)]
    X = pd.DataFrame(np.random.default_rng(0).normal(size=(30, 66)), columns=names)
    model = Gesmart("paper", inputs).fit(X, np.arange(30) % 2)
    assert set(model.selected_) == {p + name for p in prefixes for name in PAPER_FEATURES}


@pytest.mark.parametrize(
    ("model", "featurizer"),
    [("gesmart:select=paper", "axis-means"), ("gesmart:inputs=scores", "gesmart:score=none")],
)
def test_features_that_are_absent_make_it_not_applicable(model, featurizer):
    with pytest.raises(accbench.NotApplicable, match="featurizer 'gesmart'"):
        accbench.evaluate(model, "earring-sim:subjects=2,minutes=1", featurizer=featurizer)


def test_a_saved_model_keeps_its_rules(tmp_path):
    path = tmp_path / "gestures.accbench"
    trained = accbench.train("gesmart", SMALL, featurizer="gesmart:score=none", out=path)
    rules = accbench.load_model(path).estimator.rules()
    assert rules == trained.estimator.rules()
    assert "then silence" in rules[0]


def test_the_study_runs_every_experiment(tmp_path):
    dataset = "earring-sim:subjects=2,minutes=2"
    found = accbench.run_study("earring", dataset=dataset, out=tmp_path / "study")
    assert not found.failed
    tables = [next(iter(step.section.tables.values())) for step in found.experiments]
    positions, rates, features, gain, leakage = tables
    assert set(positions.index) == {"ear", "neck", "chest-pocket", "trouser-pocket"}
    loso = accbench.evaluate("gesmart", dataset)
    confusion = loso.confusion.to_numpy()
    accuracy = confusion.trace() / confusion.sum()
    assert rates.loc["weighted average", "TP rate (recall)"] == pytest.approx(accuracy)
    assert features["folds"].between(1, 2).all()
    assert gain.loc["cfs, both", "macro F1"] == leakage.loc["loso", "macro F1"] == loso.score
    assert len(leakage) == 4
    assert "contamination-free" in leakage.index


def test_the_study_names_a_gesture_that_its_sparse_windows_miss(tmp_path, monkeypatch):
    monkeypatch.setattr(
        study.EarringStudy,
        "experiments",
        lambda _: {"Positions": partial(study.positions, task_name=None)},
    )
    found = accbench.run_study("earring", dataset="earring-sim:subjects=3,minutes=1", out=tmp_path)
    section = found.experiments[0].section
    assert "deglutition" not in section.tables["Mean magnitude (g)"]
    assert section.text.endswith("None of these windows shows: deglutition.")

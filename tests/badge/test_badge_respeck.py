"""Against the figures of independent scikit-learn scripts, which dropped no recording."""

import numpy as np
import pytest
from scipy.stats import zscore
from sklearn.metrics import roc_auc_score

import accbench


def test_tpt_and_the_mean_of_its_sources(real):
    real("respeck")
    exact, sliced, mean = (
        accbench.evaluate(model, "respeck").score
        for model in ("tpt", "tpt:kernel=sliced", "mean-source")
    )
    assert exact == pytest.approx(0.871, abs=0.015)
    assert mean == pytest.approx(0.868, abs=0.015)
    assert sliced == pytest.approx(exact, abs=0.005)


def test_scaling_the_sources_classifiers_improves_their_mean(real):
    real("respeck")
    data = accbench.load("respeck", featurizer="badge")
    found = {}
    for name in ("mean-source", "tpt-cv"):
        weights = accbench.create("model", name).fit(data.X, data.y, data.groups).thetas_[0, :, :-1]
        aucs = []
        for person, own in enumerate(weights):
            rows = data.groups == person
            X = np.nan_to_num(zscore(data.X[rows].astype(float)))
            aucs.append(roc_auc_score(data.y[rows], X @ (weights.sum(axis=0) - own)))
        found[name] = np.mean(aucs)
    print(f"The mean of the others' classifiers: {found}")
    assert found["tpt-cv"] > found["mean-source"] + 0.005


def test_pooled_lr_at_scikit_learns_default_penalty(real):
    real("respeck")
    score = accbench.evaluate("pooled-lr:C=1", "respeck:copies=keep").score
    assert score == pytest.approx(0.851, abs=0.015)


def test_the_hmm_is_well_above_chance(real):
    real("respeck")
    assert accbench.evaluate("badge-hmm", "respeck", protocol="subject-kfold").score > 0.6

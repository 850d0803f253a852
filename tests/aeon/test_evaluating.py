import re
from pathlib import Path

import pytest
from sklearn.metrics import roc_auc_score

import accbench

pytest.importorskip("aeon.classification", reason="needs aeon: run scripts/test-aeon")


def test_the_manuals_example_scores_as_aeon_does_by_itself():
    page = (Path(__file__).parents[2] / "docs" / "python.md").read_text()
    names = {}
    exec(re.search(r"```py\n(import accbench\nfrom aeon.*?)```", page, re.DOTALL)[1], names)
    assert names["result"].record["featurizer"] == "windows"
    model, where = names["model"].set_params(random_state=0), "mingling-sim:minutes=2"
    result = accbench.evaluate(model, where, max_subjects=4)
    data = accbench.load(where, featurizer="windows", max_subjects=4)
    test = data.groups == 0
    scores = model.fit(data.X[~test], data.y[~test]).predict_proba(data.X[test])[:, 1]
    assert result.subjects["auc"].iloc[0] == pytest.approx(roc_auc_score(data.y[test], scores))

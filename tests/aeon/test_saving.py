import re
from pathlib import Path

import numpy as np
import pytest

import accbench
from accbench.models import allowed_types, estimator_file

# A submodule, since this folder's own name can pass for the package.
intervals = pytest.importorskip("aeon.classification.interval_based")


@pytest.mark.parametrize("name", sorted(n for n in allowed_types.AEON if n.endswith("Classifier")))
def test_the_listed_classifiers_read_back(name):
    X, y = np.random.default_rng(0).normal(size=(12, 3, 30)), np.arange(12) % 2
    model = allowed_types.imported(name)().fit(X, y)
    loaded = estimator_file.load(estimator_file.dump(model, None).members, [])
    np.testing.assert_array_equal(loaded.predict_proba(-X), model.predict_proba(-X))


def test_the_manuals_example_predicts_as_before_it_was_saved(recording, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = (Path(__file__).parents[2] / "docs" / "model-files.md").read_text()
    exec(re.search(r"```py\n(.*?)```", page, re.DOTALL)[1], names := {})
    path = recording(40)
    assert accbench.predict("aeon.model", path).equals(accbench.predict(names["trained"], path))


def test_another_is_refused_before_the_data_is_opened(tmp_path):
    model = intervals.TimeSeriesForestClassifier()
    with pytest.raises(accbench.PluginError, match="cannot be saved"):
        accbench.train(model, "no dataset is opened", out=tmp_path / "a.model")

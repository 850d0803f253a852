"""Every bundled model, as the first release stored it, still opens and gives the same scores.

A file names the estimator's classes and attributes, so renaming one needs a migration. Never
replace a file. To add a new model's, run:

    PYTHONPATH=tests python tests/models/test_stored_models.py
"""

import json
import tempfile
from pathlib import Path

import numpy as np
import pytest

import accbench
from wearers import Humming, quick_spec, rate_of, wearer

STORED = Path(__file__).with_name("version-1")
SCORES = STORED / "scores.json"
MODELS = [row["name"] for row in accbench.list_components("models")]


def hum_scores(model, name, folder, **choices):
    rate_hz, path = rate_of(name), Path(folder, "new.csv")
    np.savetxt(path, wearer(40, rate_hz), "%.6f", ",", header="x,y,z", comments="")
    return accbench.predict(model, path, rate_hz=rate_hz, **choices)["score_hum"].tolist()


@pytest.mark.parametrize("name", MODELS)
def test_it_scores_as_it_did_and_still_calibrates(name, tmp_path, caplog):
    quick_spec(name)
    model = accbench.load_model(STORED / f"{name}.model")
    assert (model.classes, model.simulated) == (("quiet", "hum"), True)
    assert "other values" not in caplog.text
    expected = json.loads(SCORES.read_text())[name]
    assert hum_scores(model, name, tmp_path) == pytest.approx(expected, abs=1e-3)
    (given := tmp_path / "given.csv").write_text("start,end,label\n0,9,quiet\n22,31,hum\n")
    assert len(hum_scores(model, name, tmp_path, calibrate=given)) == len(expected)


def make_compressible(value):
    """Repeats the start of each large array. The model gets worse, and its file small."""
    if isinstance(value, np.ndarray):
        if value.dtype.kind == "f" and value.size > 3000 and value.flags.writeable:
            value[...] = np.resize(value.ravel()[:251], value.shape)
    elif isinstance(value, dict | list):
        for part in value.values() if isinstance(value, dict) else value:
            make_compressible(part)
    elif hasattr(value, "get_params"):
        make_compressible(vars(value))


if __name__ == "__main__":
    scores = json.loads(SCORES.read_text()) if SCORES.exists() else {}
    for name in sorted(set(MODELS) - set(scores)):
        model = accbench.train(quick_spec(name, rounds=5, features=84), Humming(rate_of(name)))
        make_compressible(model.estimator)
        model.save(STORED / f"{name}.model")
        with tempfile.TemporaryDirectory() as folder:
            scores[name] = hum_scores(model, name, folder)
    lines = [f" {json.dumps(name)}: {json.dumps(row)}" for name, row in scores.items()]
    SCORES.write_text("{\n" + ",\n".join(lines) + "\n}\n")

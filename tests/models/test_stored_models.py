"""Every bundled model, as it was first stored, still opens and gives the same scores.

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

HERE = Path(__file__).parent
MODELS = [row["name"] for row in accbench.list_components("models")]


def stored(name):
    """A model is kept in the folder of the format version that it first needed."""
    found = sorted(HERE.glob(f"version-*/{name}.model"))
    assert found, f"Add {name}'s file, as this module's docstring says."
    return found[0]


def scores_in(folder):
    path = folder / "scores.json"
    return json.loads(path.read_text()) if path.exists() else {}


def hum_scores(model, name, folder, **choices):
    rate_hz, path = rate_of(name), Path(folder, "new.csv")
    np.savetxt(path, wearer(40, rate_hz), "%.6f", ",", header="x,y,z", comments="")
    return accbench.predict(model, path, rate_hz=rate_hz, **choices)["score_hum"].tolist()


@pytest.mark.parametrize("name", MODELS)
def test_it_scores_as_it_did_and_still_calibrates(name, tmp_path, caplog):
    quick_spec(name)
    model = accbench.load_model(stored(name))
    assert (model.classes, model.simulated) == (("quiet", "hum"), True)
    assert "other values" not in caplog.text
    expected = scores_in(stored(name).parent)[name]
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
    for name in sorted(set(MODELS) - {path.stem for path in HERE.glob("version-*/*.model")}):
        spec = quick_spec(name, rounds=5, features=84)
        scoring = "timeline" if name == "chest" else None
        model = accbench.train(spec, Humming(rate_of(name)), scoring=scoring)
        make_compressible(model.estimator)
        with tempfile.TemporaryDirectory() as scratch:
            model.save(Path(scratch, "a.model"))
            folder = HERE / f"version-{model.info['format_version']}"
            scores = scores_in(folder) | {name: hum_scores(model, name, scratch)}
        folder.mkdir(exist_ok=True)
        model.save(folder / f"{name}.model")
        lines = [f" {json.dumps(key)}: {json.dumps(row)}" for key, row in scores.items()]
        (folder / "scores.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")

import hashlib
import io
import json
import pickle
import sys
import zipfile

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.calibration import CalibratedClassifierCV
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.feature_selection import SelectKBest
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
from sklearn.svm import LinearSVC
from sklearn.tree import DecisionTreeClassifier

import accbench
from accbench import AccbenchError, DataError, PluginError
from accbench.registry.discovery import registry
from wearers import quick_spec, rate_of

pytestmark = pytest.mark.filterwarnings("ignore:::sklearn")


def check_round_trip(model, recording, tmp_path, rate_hz=25, rows=19):
    path = recording(40, rate_hz)
    (tmp_path / "given.csv").write_text("start,end,label\n0,9,quiet\n22,31,hum\n")
    model.save(tmp_path / "a.model")
    loaded = accbench.load_model(tmp_path / "a.model")
    assert loaded.info == model.info
    for given_labels in ((), tmp_path / "given.csv"):
        before, after = (accbench.predict(m, path, calibrate=given_labels) for m in (model, loaded))
        assert len(before) == rows and after.equals(before)


@pytest.mark.parametrize("name", registry().names("model"))
def test_a_saved_model_predicts_and_calibrates_as_before(name, humming, recording, tmp_path):
    scoring, rows = ("timeline", 100) if name == "chest" else (None, 19)
    model = accbench.train(quick_spec(name), humming(rate_of(name)), scoring=scoring)
    check_round_trip(model, recording, tmp_path, rate_of(name), rows)


@pytest.mark.parametrize(
    "estimator",
    [
        make_pipeline(SelectKBest(k=3), KNeighborsClassifier()),
        GridSearchCV(LogisticRegression(), {"C": [1, 10]}, scoring="roc_auc"),
        CalibratedClassifierCV(LinearSVC()),
        HistGradientBoostingClassifier(max_iter=3),
        LinearSVC(),
    ],
    ids=lambda estimator: type(estimator).__name__,
)
def test_so_does_a_bare_estimator(estimator, humming, recording, tmp_path):
    featurizer = accbench.create("featurizer", "badge:log=true")
    model = accbench.train(estimator, humming(), featurizer=featurizer)
    check_round_trip(model, recording, tmp_path)


def test_a_third_party_s_model_needs_its_plugin(humming, recording, tmp_path, monkeypatch):
    package = tmp_path / "third_party"
    package.mkdir()
    (package / "__init__.py").write_text(
        "from accbench import Component, hookimpl\n"
        "@hookimpl\ndef accbench_models():\n"
        "    return [Component('nearest', 'third_party.making:make')]\n"
    )
    (package / "making.py").write_text(
        "def make():\n    from .model import Own\n    return Own()\n"
    )
    (package / "model.py").write_text(
        "from sklearn.neighbors import NearestCentroid\nclass Own(NearestCentroid): pass\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    with accbench.use_plugin(__import__("third_party"), "third-party"):
        model = accbench.train("nearest", humming(), featurizer="badge:log=true")
        check_round_trip(model, recording, tmp_path)
        del sys.modules["third_party.model"]
        assert type(accbench.load_model(tmp_path / "a.model").estimator).__name__ == "Own"
    with pytest.raises(PluginError, match=r"'nearest' of the plugin 'third-party'\. Install"):
        accbench.load_model(tmp_path / "a.model")


def test_a_model_that_cannot_be_saved_is_refused_before_it_is_fitted(tmp_path):
    model = make_pipeline(FunctionTransformer(lambda X: X), LogisticRegression())
    with pytest.raises(PluginError, match="cannot be saved"):
        accbench.train(model, "no dataset is opened", out=tmp_path / "a.model")
    assert not (tmp_path / "a.model").exists()


def unzipped(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def zipped(members):
    with zipfile.ZipFile(out := io.BytesIO(), "w") as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return out.getvalue()


def altered(source, target, schema=None, **changes):
    """A copy with other manifest fields or another schema, and checksums that fit it."""
    members = unzipped(source.read_bytes())
    manifest = json.loads(members["manifest.json"]) | changes
    if schema:
        inner = unzipped(members["estimator.skops"])
        inner["schema.json"] = json.dumps(schema(json.loads(inner["schema.json"])))
        members["estimator.skops"] = zipped(inner)
        manifest["sha256"]["estimator.skops"] = hashlib.sha256(zipped(inner)).hexdigest()
    target.write_bytes(zipped(members | {"manifest.json": json.dumps(manifest)}))
    return target


@pytest.mark.parametrize("loader", ["ConstructorFromReduceNode", "ObjectNode", "FunctionNode"])
@pytest.mark.parametrize(
    "name",
    ["planted.Thing", "pathlib.Path", "accbench_badge.pooled.np", "sklearn.externals.planted"],
)
def test_loading_imports_and_calls_nothing_that_the_file_names(
    name, loader, model_file, tmp_path, monkeypatch
):
    (tmp_path / "planted.py").write_text("class Thing: pass\n")
    monkeypatch.syspath_prepend(tmp_path)
    module, _, thing = name.rpartition(".")
    empty = {
        "__class__": "tuple",
        "__module__": "builtins",
        "__loader__": "TupleNode",
        "content": [],
    }
    node = {"__class__": thing, "__module__": module, "__loader__": loader, "content": empty}
    path = altered(model_file, tmp_path / "a.model", lambda schema: schema | {"content": [node]})
    with pytest.raises(DataError, match=f"names {name}"):
        accbench.load_model(path)
    assert "planted" not in sys.modules


def test_a_tree_that_points_outside_itself_is_refused(humming, tmp_path):
    model = accbench.train(DecisionTreeClassifier(), humming())
    model.estimator.tree_.children_left[0] = 10**6
    with pytest.raises(DataError, match="points outside"):
        model.save(tmp_path / "a.model")


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"format_version": 3}, "newer format version 3.*Upgrade"),
        ({"format": "other"}, "not a model file"),
        ({"hop_s": -1}, "damaged.*hop_s"),
        ({"sha256": {"estimator.skops": "0"}}, "checksum"),
        ({"feature_names": ["a"]}, "other features"),
    ],
)
def test_a_file_that_cannot_be_used_says_why(changes, cause, model_file, tmp_path):
    with pytest.raises(AccbenchError, match=cause):
        accbench.load_model(altered(model_file, tmp_path / "a.model", **changes))


def test_a_pickle_is_not_opened(tmp_path):
    (tmp_path / "a.model").write_bytes(pickle.dumps(LogisticRegression()))
    with pytest.raises(DataError, match="not a model file"):
        accbench.load_model(tmp_path / "a.model")


@given(st.floats(0, 1, exclude_max=True), st.integers(1, 255), st.booleans())
def test_damage_is_an_error_or_changes_nothing(model, model_file, tmp_path, share, flip, cut):
    data = bytearray(model_file.read_bytes())
    # Most of the bytes that matter in different ways lie at the two ends.
    at = int(len(data) * (1 - np.cos(np.pi * share)) / 2) % len(data)
    data[at] ^= flip
    (tmp_path / "a.model").write_bytes(data[:at] if cut else data)
    try:
        assert accbench.load_model(tmp_path / "a.model").info == model.info
    except DataError as error:
        assert "damaged" in str(error) or "not a model file" in str(error)


def test_the_train_command_records_how_to_repeat_it(cli, tmp_path):
    out, dataset = tmp_path / "a.model", "mingling-sim:minutes=2,subjects=2"
    out.write_text("my notes")
    arguments = ["train", "--model", "majority", "--dataset", dataset, "--out", out]
    assert cli(*arguments).code == 2 and out.read_text() == "my notes"
    assert "ONNX" in cli(*arguments, "--force", "--onnx", tmp_path / "a.onnx").err
    info = json.loads(cli(*arguments, "--force", "--json").out)
    assert info["simulated"] and info["classes"].keys() == {"silence", "speech"}
    again = cli(*info["command"].split()[1:], "--out", out, "--json")
    assert json.loads(again.out) | {"created": ""} == info | {"created": ""}


def test_a_network_s_onnx_file_gives_the_timeline_s_scores(humming, recording, tmp_path):
    runtime = pytest.importorskip("onnxruntime")
    model = accbench.train(quick_spec("cnn"), humming(), onnx=tmp_path / "a.onnx")
    path = recording(20)
    signal = accbench.read_sensor_file(path).segments[0].signal
    X = model.featurizer.transform(accbench.Windows.cut([signal], 25, 3, 2)).values
    session = runtime.InferenceSession(tmp_path / "a.onnx")
    scores = session.run(None, {session.get_inputs()[0].name: X})[0]
    np.testing.assert_allclose(
        scores, accbench.predict(model, path).filter(like="score"), atol=1e-4
    )

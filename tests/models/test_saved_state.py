"""Models that are stored as data, and parameters that act outside a model."""

import importlib
import inspect
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays
from sklearn.ensemble import BaggingClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils import all_estimators

import accbench
from accbench import DataError, NotApplicable, PluginError
from accbench.models import estimator_file, plain_data
from accbench.models.local_params import reset_all

PLUGIN = """
from dataclasses import dataclass
import numpy as np
from accbench import Component, Features, hookimpl

@dataclass
class Spread:
    log_file: str = ""
    def transform(self, windows):
        if self.log_file:
            open(self.log_file, "w").close()
        return Features(windows.array().std(axis=1), ("x", "y", "z"))

@dataclass
class Means:
    threads: int = 1
    cache_dir: str | None = None
    dump: str = "nowhere"
    memory: float = 0.5
    bucket: str = "none"
    local_params = ("bucket",)
    featurizer = "spread"
    def fit(self, X, y):
        self.means = np.stack([X[y == label].mean(axis=0) for label in (0, 1)])
        return self
    def predict(self, X):
        return np.linalg.norm(X[:, None] - self.means, axis=2).argmin(axis=1)

class Stated(Means):
    def save_state(self):
        return {"means": self.means}
    def load_state(self, state):
        self.means = state["means"]

class Locked(Means):
    rows = []
    def fit(self, X, y):
        import filelock
        self.rows.append(len(X))
        self.lock = filelock.Timeout("a")
        return super().fit(X, y)

@hookimpl
def accbench_featurizers():
    return [Component("spread", Spread)]

@hookimpl
def accbench_models():
    return [Component("means", Means), Component("stated", Stated), Component("locked", Locked)]
"""


@pytest.fixture
def plugin(tmp_path, monkeypatch):
    (tmp_path / "stating.py").write_text(PLUGIN)
    monkeypatch.syspath_prepend(tmp_path)
    with accbench.use_plugin(module := importlib.import_module("stating")):
        yield module
    del sys.modules["stating"]


@pytest.fixture
def saved(humming, recording, tmp_path):
    """Trains and saves a model, checks that the file predicts alike, and returns what it loads."""
    (given := tmp_path / "given.csv").write_text("start,end,label\n0,9,quiet\n22,31,hum\n")

    def run(model, calibrates=True, **arguments):
        trained = accbench.train(model, humming(), out=tmp_path / "a.model", **arguments)
        loaded, path = accbench.load_model(tmp_path / "a.model"), recording(40)
        for labels in [(), given][: 1 + calibrates]:
            before, after = (accbench.predict(m, path, calibrate=labels) for m in (trained, loaded))
            scores = [timeline.filter(like="score") for timeline in (before, after)]
            np.testing.assert_allclose(*scores, atol=1e-5)
        assert loaded.info["format_version"] == trained.info["format_version"]
        return loaded

    return run


def test_a_pipeline_s_memory_is_not_written_to_or_read(humming, recording, cli, tmp_path):
    inner = make_pipeline(StandardScaler(), LogisticRegression(), memory=str(tmp_path / "memo"))
    search = GridSearchCV(inner, {"memory": [str(tmp_path / "memo")], "logisticregression__C": [1]})
    (tmp_path / "given.csv").write_text("start,end,label\n0,9,quiet\n22,31,hum\n")
    for number, model in enumerate([inner, search, BaggingClassifier(inner, 2)]):
        accbench.train(model, humming(), out=tmp_path / "a.model")
        (tmp_path / "memo").rename(tmp_path / f"used-{number}")
        given = ["--calibrate", tmp_path / "given.csv", "--out", tmp_path / f"{number}.csv"]
        assert cli("predict", tmp_path / "a.model", recording(40), *given).code == 0
        assert not (tmp_path / "memo").exists()


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_every_scikit_learn_type_loses_such_parameters_and_no_other():
    outside = {"memory": "here", "n_jobs": 999, "pre_dispatch": "all", "cache_size": 1e9}
    outside["input"] = "filename"
    for _, kind in all_estimators():
        defaults = {name: p.default for name, p in inspect.signature(kind).parameters.items()}
        model = kind.__new__(kind)
        for value in ("other", 7):
            flags = {name: not old for name, old in defaults.items() if isinstance(old, bool)}
            chosen = {name: outside.get(name, value) for name in defaults} | flags
            vars(model).update(chosen)
            reset_all([{"nested": model}])
            assert vars(model) == chosen | {n: defaults[n] for n in outside if n in defaults}


@pytest.mark.parametrize(("name", "version"), [("means", 1), ("stated", 2)])
def test_a_plugin_s_parameters_are_reset_too(name, version, plugin, saved, tmp_path):
    spec = f"{name}:threads=99,cache_dir=here,dump={tmp_path},memory=0.9,bucket=mine"
    model = saved(spec, featurizer=f"spread:log_file={tmp_path / 'log'}")
    assert model.info["format_version"] == version
    for copy in (model.estimator, model._template):
        assert copy == type(copy)(memory=0.9)
    (tmp_path / "log").unlink()
    accbench.load_model(tmp_path / "a.model")
    assert not (tmp_path / "log").exists()


def test_a_model_of_arrays_loads_without_any_learning_library(plugin, humming, tmp_path):
    accbench.train("stated", humming(), out=tmp_path / "a.model")
    assert "estimator.skops" not in zipfile.ZipFile(tmp_path / "a.model").namelist()
    script = (
        "import accbench, stating, sys\n"
        "with accbench.use_plugin(stating):\n"
        "    assert accbench.load_model('a.model').estimator.means.shape == (2, 3)\n"
        "print(sorted({'skops', 'sklearn', 'torch'} & set(sys.modules)))"
    )
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True)
    assert done.stdout.strip() == b"[]", done.stderr


def test_what_only_a_fit_shows_is_refused_before_the_real_fit(plugin, humming, tmp_path):
    with pytest.raises(PluginError, match=r"cannot be saved.*save_state"):
        accbench.train("locked", humming(), hop_s=0.5, out=tmp_path / "a.model")
    assert len(plugin.Locked.rows) == 1 and plugin.Locked.rows[0] <= 128


@pytest.mark.parametrize("name", ["pathlib.Path", "stating.Means", "stating.np"])
def test_a_state_is_given_to_no_other_class(name, plugin):
    text, tensors = plain_data.encode({"accbench.class": name, "params": {}})
    members = {"estimator.json": text, "estimator.safetensors": tensors}
    entry = accbench.registry.discovery.registry().find("model", "means")
    with pytest.raises(DataError, match=name):
        estimator_file.load(members, [entry])


LEAVES = st.one_of(
    st.none(),
    st.integers(),
    st.floats(),
    st.text(),
    st.binary(),
    st.floats(width=32).map(np.float32),
    arrays.arrays(st.sampled_from(["f4", "i8", "?"]), arrays.array_shapes(min_dims=0)).map(
        lambda array: array.T
    ),
)


def nested(inner):
    keys = st.text() | st.integers()
    return st.lists(inner) | st.tuples(inner, inner) | st.dictionaries(keys, inner)


@given(st.recursive(LEAVES, nested, max_leaves=8))
def test_plain_values_read_back_with_their_types(value):
    assert repr(plain_data.decode(*plain_data.encode(value))) == repr(value)


@pytest.mark.parametrize("wrap", [lambda m: m, lambda m: make_pipeline(StandardScaler(), m)])
@pytest.mark.parametrize("library", ["lightgbm", "xgboost"])
def test_boosted_trees_are_saved_as_their_own_text(library, wrap, saved):
    module = pytest.importorskip(library)
    if library == "lightgbm":
        model = module.LGBMClassifier(n_estimators=5, n_jobs=1, verbose=-1, mlist="hosts.txt")
    else:
        model = module.XGBClassifier(n_estimators=5, n_jobs=1, nthread=1)
    loaded = saved(wrap(model))
    for copy in (loaded.estimator, loaded._template):
        params = {name.rpartition("__")[2]: value for name, value in copy.get_params().items()}
        assert (params["n_estimators"], params["n_jobs"]) == (5, None)
        assert not {"mlist", "nthread"} & set(params)


def network(forward=None):
    torch, skorch = pytest.importorskip("torch"), pytest.importorskip("skorch")
    pytest.importorskip("onnxruntime")

    class Net(torch.nn.Module):
        def __init__(self):
            super().__init__()
            self.layers = torch.nn.Sequential(torch.nn.Dropout(), torch.nn.LazyLinear(2))

        def forward(self, X):
            return self.layers((forward(X) if forward else X).flatten(1))

    loss = torch.nn.CrossEntropyLoss
    return skorch.NeuralNetClassifier(Net, criterion=loss, max_epochs=1, verbose=0)


@pytest.mark.parametrize("wrap", [lambda m: m, lambda m: make_pipeline(StandardScaler(), m)])
def test_a_script_s_own_network_is_saved_as_onnx(wrap, saved, recording, tmp_path):
    model = saved(wrap(network()), calibrates=False)
    model.save(tmp_path / "again.model")
    with pytest.raises(NotApplicable, match="only predicts"):
        accbench.predict(model, recording(40), calibrate=tmp_path / "given.csv")


def test_a_network_that_onnx_cannot_hold_is_refused_before_training(humming, tmp_path):
    rows = []
    model = network(lambda X: rows.append(len(X)) or (X if X.sum() > 0 else -X))
    with pytest.raises(PluginError, match=r"cannot be saved: .* turns a tensor"):
        accbench.train(model, humming(), out=tmp_path / "a.model")
    assert max(rows) == 2


def test_a_network_may_not_take_its_weights_from_another_file(saved):
    onnx = pytest.importorskip("onnx")
    estimator = saved(network(), calibrates=False).estimator
    graph = onnx.load_model_from_string(estimator.graph_)
    onnx.external_data_helper.set_external_data(graph.graph.initializer[0], "weights.bin")
    with pytest.raises(ValueError, match="another file"):
        estimator.load_state({"classes": [0, 1], "graph": graph.SerializeToString()})


def test_the_manual_s_own_model_saves_as_a_plugin(saved, tmp_path, monkeypatch):
    pytest.importorskip("torch")
    page = (Path(__file__).parents[2] / "docs" / "model-files.md").read_text()
    source = page[page.index("class Centroids") :].partition("```")[0]
    hook = "@hookimpl\ndef accbench_models(): return [Component('centroids', Centroids)]"
    imports = "import torch\nfrom accbench import Component, hookimpl"
    (tmp_path / "centroids.py").write_text(f"{imports}\n{source}\n{hook}")
    monkeypatch.syspath_prepend(tmp_path)
    with accbench.use_plugin(importlib.import_module("centroids")):
        assert saved("centroids").info["format_version"] == 2

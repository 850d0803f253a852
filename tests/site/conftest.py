import shutil

import pytest
from sklearn.dummy import DummyClassifier
from sklearn.naive_bayes import GaussianNB

import accbench
from accbench import Card, Component, hookimpl
from toys import Listed, Spread, people

SUITE = """
datasets = ["lab", "field"]
models = ["bayes", "<script>", "=1+1"]

[[block]]
protocols = ["loso", "loso-calibration:k=0+2", "shuffled:folds=2", "contamination-free"]

[[block]]
datasets = ["lab"]
test_datasets = ["field"]

[[block]]
datasets = ["lab"]
models = ["needy"]

[[block]]
datasets = ["lab"]
models = ["slow"]
skip = "It takes a <b>week</b>."
"""
NASTY = "<img src=x onerror=alert(1)>"


def dataset(name, first, simulated):
    """Four recordings a person, two of each class."""
    recordings = [
        accbench.Recording(r.name, r.subject, r.signal, 20, ("$\\frac$", NASTY)[r.labels > "b"])
        for r in people(first + 6, "abcd")[4 * first :]
    ]
    made = Listed(recordings)
    made.card = Card(name, simulated=simulated, faults=("The labels drift.",))
    return made


class Needy(GaussianNB):
    def fit(self, X, y):
        raise accbench.NotApplicable("It needs a gyroscope.")


class Plugin:
    @hookimpl
    def accbench_datasets(self):
        return [
            Component("lab", lambda: dataset("lab", 0, simulated=False)),
            Component("field", lambda: dataset("field", 6, simulated=True)),
        ]

    @hookimpl
    def accbench_featurizers(self):
        return [Component("spread", Spread)]

    @hookimpl
    def accbench_models(self):
        models = {
            "bayes": GaussianNB,
            "<script>": lambda: GaussianNB(var_smoothing=0.1),
            "=1+1": DummyClassifier,
            "needy": Needy,
            "slow": GaussianNB,
        }
        return [Component(name, make, featurizer="spread") for name, make in models.items()]


@pytest.fixture
def plugin():
    with accbench.use_plugin(Plugin()):
        yield


@pytest.fixture(scope="session")
def published(tmp_path_factory):
    """A folder with a suite, its records and its tables. `site` beside it is built from it."""
    from accbench.cli import run

    folder = tmp_path_factory.mktemp("published") / "boards"
    folder.mkdir()
    (folder / "suite.toml").write_text(SUITE)
    with pytest.MonkeyPatch.context() as patch, accbench.use_plugin(Plugin()):
        patch.setenv("ACCBENCH_HOME", str(folder.parent / "home"))
        assert accbench.run_suite(folder / "suite.toml", out=folder / "records").ok
        assert run(["leaderboard", "tables", "--results", str(folder)]) == 0
        accbench.build_leaderboard(folder.parent / "site", results=folder)
    return folder


@pytest.fixture
def site(published):
    return published.parent / "site"


@pytest.fixture
def copy(published, tmp_path, plugin):
    return shutil.copytree(published, tmp_path / "boards")

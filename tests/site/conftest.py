import shutil
from contextlib import contextmanager

import pytest
from sklearn.dummy import DummyClassifier
from sklearn.naive_bayes import GaussianNB

import accbench
from accbench import Card, Component, hookimpl
from accbench.suites.core import TASKS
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


class Sociable(GaussianNB):
    def fit(self, X, y, groups):
        if len(set(groups)) < 2:
            raise accbench.NotApplicable("It needs several people.")
        return super().fit(X, y)


def network(schedule: str = "thesis"):
    return GaussianNB(var_smoothing=1.0)


class Rivals:
    @hookimpl
    def accbench_models(self):
        return [
            Component(
                "net",
                network,
                "A small network.",
                featurizer="spread",
                citation="Its <paper>.",
                url="javascript:alert(1)",
                tuned_on=("lab",),
            ),
            Component("sociable", Sociable, featurizer="spread"),
        ]


@contextmanager
def small_core():
    """The core benchmark, with seven tasks on `lab` in place of the real ones."""
    blocks = [
        {},
        {"max_subjects": 5},
        {"perturbations": "noisy"},
        {"max_subjects": 4},
        {"protocols": "loso-calibration:k=0+2"},
        {"protocols": "contamination-free"},
        {"max_subjects": 3},
    ]
    usual = {"datasets": "lab", "tasks": "labels", "protocols": "loso"}
    with pytest.MonkeyPatch.context() as patch, accbench.use_plugin(Plugin()):
        for task, block in zip(TASKS, blocks, strict=True):
            patch.setitem(vars(task), "block", usual | block)
        with accbench.use_plugin(Rivals(), "rivals"):
            yield patch


@pytest.fixture(scope="session")
def core_checkout(tmp_path_factory):
    """A source tree with published core records and current tables."""
    from accbench.cli import run

    root = tmp_path_factory.mktemp("core") / "checkout"
    for name, content in {
        "pyproject.toml": '[project]\nname = "accbench"\n',
        "README.md": "Before.\n\n<!-- core table -->\n<!-- end of core table -->\n\nAfter.\n",
        "accbench/suites/core_scores.json": "{}",
        "leaderboards/suite.toml": 'benchmark = "core"\n'
        'models = ["majority", "bayes", "net:schedule=quick", "sociable", "needy"]',
    }.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(content)
    folder = root / "leaderboards"
    with small_core() as patch:
        patch.setenv("ACCBENCH_HOME", str(root.parent / "home"))
        assert accbench.run_suite(folder / "suite.toml", out=folder / "records").ok
        assert run(["leaderboard", "tables", "--results", str(folder)]) == 0
        accbench.build_leaderboard(root.parent / "site", results=folder, manual="manual/")
    return root


@pytest.fixture
def core_site(core_checkout):
    return core_checkout.parent / "site"


@pytest.fixture
def checkout(core_checkout, tmp_path):
    """A copy, as the working folder."""
    with small_core() as patch:
        patch.chdir(root := shutil.copytree(core_checkout, tmp_path / "checkout"))
        yield root

import json
import subprocess
import sys
from typing import Literal

import pytest
from sklearn.svm import SVC

import accbench
from accbench import AccbenchError, Component, hookimpl
from toys import environment, install, run

CLAIM = """
    from accbench import Component, hookimpl
    @hookimpl
    def accbench_models():
        return [Component("{}", "sklearn.naive_bayes:GaussianNB", requires={})]
"""


@pytest.fixture
def env(tmp_path):
    site = tmp_path / "site"
    install(site, "crashes", "raise RuntimeError('no licence server')")
    install(site, "exits", "print('noise'); raise SystemExit(1)")
    install(site, "lacks", "import absent_library")
    install(site, "typo", CLAIM.replace("accbench_models", "accbench_modles").format("a", ()))
    install(site, "optional", CLAIM.format("fancy", ("absent_library",)))
    install(site, "first", CLAIM.format("same", ()))
    install(site, "second", CLAIM.format("same", ()))
    return environment(site)


def test_a_broken_plugin_disables_itself_alone_and_says_why(env):
    rows = {
        row["name"]: row for row in json.loads(run("list", "plugins", "--json", env=env).stdout)
    }
    assert "no licence server" in rows["crashes"]["reason"]
    assert "SystemExit" in rows["exits"]["reason"]
    assert "absent_library" in rows["lacks"]["reason"]
    assert "accbench_modles" in rows["typo"]["reason"]
    assert "pip install absent_library" in rows["optional"]["disabled"]["fancy"]
    assert rows["accbench-badge"]["available"]
    assert "no licence server" in run("list", "plugins", env=env).stdout
    done = run("evaluate", "-m", "majority", "-d", "mingling-sim", "--max-subjects", 2, env=env)
    assert done.returncode == 0


def test_a_name_claimed_twice_names_both_plugins(env):
    done = run("evaluate", "--model", "same", "--dataset", "mingling-sim", env=env)
    assert done.returncode == 2
    assert "'first'" in done.stderr
    assert "'second'" in done.stderr


def test_every_bundled_plugin_loads_and_every_public_name_resolves():
    bundled = [p for p in accbench.list_components("plugins") if p["package"] == "accbench"]
    assert [(p["reason"], bool(p["components"])) for p in bundled] == [(None, True)] * 9
    assert all(getattr(accbench, name) for name in accbench.__all__)


@pytest.mark.parametrize("arguments", [["--help"], ["list", "models"]])
def test_help_and_registration_import_nothing_heavy(arguments):
    script = (
        f"import sys, accbench.cli; accbench.cli.run({arguments});"
        "print(sorted({'scipy', 'sklearn', 'pandas', 'torch', 'numba'} & set(sys.modules)))"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout.splitlines()[-1] == "[]"


class Typed:
    def __init__(
        self,
        size: int = 1,
        kind: Literal["none", "log"] = "log",
        name: str = "",
        band: tuple[float, ...] | None = None,
    ):
        self.settings = (size, kind, name, band)

    fit = predict = None


class Plugin:
    @hookimpl
    def accbench_models(self):
        return [Component("typed", Typed), Component("svc", lambda: SVC(C=2))]


@pytest.fixture
def create():
    with accbench.use_plugin(Plugin()):
        yield lambda spec: accbench.create("model", spec)
    assert "typed" not in [row["name"] for row in accbench.list_components("models")]


def test_parameters_take_their_annotated_types(create):
    assert create("typed:size=3,kind=none,name=007,band=1+2.5").settings == (
        (3, "none", "007", (1.0, 2.5))
    )
    assert create("typed:name=a,b,band=4").settings == (1, "log", "a,b", (4.0,))
    assert create("svc:gamma=1e-2").get_params() == SVC(C=2, gamma=0.01).get_params()


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("tyed", "Did you mean 'typed'"),
        ("typed:colour=red", "Choose from: band, kind, name, size"),
        ("svc:gama=1", "Did you mean 'gamma'"),
        ("typed:size=big", "size cannot be 'big'"),
        ("typed:size=true", "size cannot be 'true'"),
        ("typed:kind=cubic", "'none' or 'log'"),
        ("typed:size", "key=value"),
        ("typed:size=1,size=2", "twice"),
    ],
)
def test_a_bad_spec_names_its_fault(create, spec, message):
    with pytest.raises(AccbenchError, match=message):
        create(spec)

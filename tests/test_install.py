"""The wheel, a git address and scaffolded plugins, installed away from the checkout."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
import venv
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
# Any use of the network fails the command.
OFFLINE = (
    "import socket\ndef refuse(*_): raise SystemExit('network')\nsocket.socket.connect = refuse"
)


def call(*words, cwd, **env):
    done = subprocess.run(
        list(map(str, words)), cwd=cwd, env=os.environ | env, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    out = tmp_path_factory.mktemp("wheel")
    call(sys.executable, "-m", "build", "--wheel", "--no-isolation", "-o", out, cwd=ROOT)
    return next(out.glob("*.whl"))


@pytest.fixture(scope="module")
def fresh(tmp_path_factory, wheel):
    return installed(wheel, tmp_path_factory.mktemp("fresh"))


def installed(source, folder):
    """The bin folder of a new environment. It borrows our libraries, but not our checkout."""
    venv.create(folder, symlinks=True)
    site = next(folder.glob("lib/*/site-packages"))
    (site / "libraries.pth").write_text(sysconfig.get_path("purelib"))
    (site / "sitecustomize.py").write_text(OFFLINE)
    pip(folder / "bin", source, "--ignore-installed")
    return folder / "bin"


def pip(scripts, *what):
    options = ["--no-deps", "--no-index", "--no-build-isolation"]
    call(scripts / "python", "-m", "pip", "install", *options, *what, cwd=scripts)


def test_the_wheel_installs_no_general_names(wheel):
    tops = {name.split("/")[0] for name in zipfile.ZipFile(wheel).namelist()}
    assert all(top.startswith("accbench") for top in tops)


def test_the_wheel_holds_the_stub_that_lists_the_public_names(wheel):
    assert "accbench/__init__.pyi" in zipfile.ZipFile(wheel).namelist()


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
def test_a_git_address_installs_what_the_wheel_does(wheel, tmp_path):
    # A repository of our own holds today's files, whether or not the checkout has a history.
    call("git", "init", "--bare", repository := tmp_path / "accbench.git", cwd=tmp_path)
    git = ["git", "--git-dir", repository, "--work-tree", ROOT]
    sources = ["accbench", "datasets", "plugins", "pyproject.toml", "README.md", "LICENSE"]
    call(*git, "add", ".gitignore", *sources, cwd=ROOT)
    author = ["-c", "user.name=test", "-c", "user.email=", "-c", "commit.gpgsign=false"]
    call(*git, *author, "commit", "--message", "Test", cwd=ROOT)
    scripts = installed(f"git+{repository.as_uri()}", tmp_path / "env")
    site = next(tmp_path.glob("env/lib/*/site-packages"))
    with zipfile.ZipFile(wheel) as archive:
        names = [name for name in archive.namelist() if not name.endswith("/RECORD")]
        assert [name for name in names if (site / name).read_bytes() != archive.read(name)] == []
    words = ["evaluate", "--model", "tpt", "--dataset", "mingling", "--max-subjects", 3, "--json"]
    assert len(json.loads(call(scripts / "accbench", *words, cwd=tmp_path))["subjects"]) == 3


def test_the_main_job_runs_offline_on_an_empty_home(fresh, tmp_path):
    where = call(fresh / "python", "-c", "import accbench; print(accbench.__file__)", cwd=tmp_path)
    assert where.startswith(str(fresh.parent))
    words = ["evaluate", "--model", "tpt", "--dataset", "mingling", "--json"]
    record = json.loads(call(fresh / "accbench", *words, cwd=tmp_path))
    assert (record["dataset"], record["simulated"]) == ("mingling-sim", True)
    assert len(record["subjects"]) == 18
    assert record["scores"]["auc"] > 0.55


@pytest.mark.parametrize("kind", ["dataset", "featurizer", "model", "protocol"])
def test_a_scaffolded_plugin_installs_passes_and_evaluates(fresh, tmp_path, kind):
    name = f"my-{kind}"
    call(fresh / "accbench", "plugin", "new", name, "--kind", kind, cwd=tmp_path)
    pip(fresh, tmp_path / name)
    assert "1 passed" in call(fresh / "python", "-m", "pytest", "-q", cwd=tmp_path / name)
    chosen = {"model": "pooled-lr", "dataset": "mingling-sim", "max-subjects": 4, kind: name}
    words = [word for key, value in chosen.items() for word in (f"--{key}", value)]
    record = json.loads(call(fresh / "accbench", "evaluate", *words, "--json", cwd=tmp_path))
    assert record["components"][kind]["plugin"] == name
    assert 0 < record["scores"]["auc"] <= 1

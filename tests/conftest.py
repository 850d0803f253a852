import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, settings

import accbench
from wearers import EPOCH, Humming, wearer

settings.register_profile(
    "quick",
    derandomize=True,
    max_examples=40,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("quick")


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    """Every test starts from an empty ACCBENCH_HOME."""
    monkeypatch.setenv("ACCBENCH_HOME", str(tmp_path / "home"))
    return tmp_path / "home"


@pytest.fixture(scope="session")
def shared():
    """The folder with data/ (the real archives) and formats/ (real device exports)."""
    folder = os.environ.get("ACCBENCH_TEST_DATA")
    if not folder:
        pytest.skip("needs real recordings: set ACCBENCH_TEST_DATA (see CONTRIBUTING.md)")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def real_home(tmp_path_factory):
    return tmp_path_factory.mktemp("real-home")


@pytest.fixture
def real(shared, real_home, home, monkeypatch):
    """`real("respeck")` switches to a session-wide home in which that dataset is present."""

    def add(*names):
        monkeypatch.setenv("ACCBENCH_HOME", str(real_home))
        for name in names:
            if not (real_home / "data" / name).exists():
                archive = "respeck" if name == "thingy" else name
                accbench.add_data(name, shared / "data" / f"{archive}.tar.gz")

    return add


@dataclass
class Outcome:
    code: int
    out: str
    err: str


@pytest.fixture
def cli(capsys):
    """`cli("list", "models")` runs a command in this process."""
    from accbench.cli import run

    def call(*arguments):
        capsys.readouterr()
        code = run([str(argument) for argument in arguments])
        return Outcome(code, *capsys.readouterr())

    return call


@pytest.fixture(scope="session")
def humming():
    return Humming


@pytest.fixture(scope="session")
def model_file(tmp_path_factory):
    folder = tmp_path_factory.mktemp("model")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("ACCBENCH_HOME", str(folder))
        accbench.train("pooled-lr:C=1", Humming(), out=folder / "hum.model")
    return folder / "hum.model"


@pytest.fixture(scope="session")
def model(model_file):
    return accbench.load_model(model_file)


@pytest.fixture
def recording(tmp_path):
    """Writes a new wearer's file. `keep` chooses rows by their time, and `change` alters them."""

    def write(seconds=80, rate_hz=25, name="new.csv", keep=None, change=None, **how):
        signal = wearer(seconds, rate_hz, **how)
        time = np.arange(len(signal)) / rate_hz
        table = np.column_stack([EPOCH + time, change(time, signal) if change else signal])
        table = table[keep(time)] if keep else table
        np.savetxt(tmp_path / name, table, "%.6f", ",", header="time,x,y,z", comments="")
        return tmp_path / name

    return write

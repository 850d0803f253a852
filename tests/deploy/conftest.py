import numpy as np
import pytest

import accbench
from wearers import EPOCH, Humming, wearer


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

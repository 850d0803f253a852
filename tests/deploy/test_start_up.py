import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import accbench
from accbench.deploy.resampling import resample_briefly


@given(st.sampled_from([12.5, 20, 24.97, 25, 25.3, 51.2, 100, 1000]), st.integers(1, 2000))
def test_it_gives_what_scipy_does(rate_hz, samples):
    signal = np.random.default_rng(samples).normal(1, 0.3, (samples, 3)).astype(np.float32)
    found, expected = resample_briefly(signal, rate_hz, 25), accbench.resample(signal, rate_hz, 25)
    np.testing.assert_allclose(found, expected, atol=2e-6, strict=True)


def test_the_command_imports_no_slow_library_for_a_short_file(humming, recording, tmp_path):
    pytest.importorskip("torch")
    spec, model = "chest:steps=1,negatives=false", tmp_path / "m.model"
    accbench.train(spec, humming(), scoring="timeline", out=model, training_data=False)
    words = ["predict", model, recording(10, rate_hz=50), "-o", "t.csv", "--summary", "s.csv"]
    command = [sys.executable, "-X", "importtime", "-m", "accbench", *words]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "numpy" in imported
    assert not imported & {"torch", "skops", "sklearn", "scipy", "matplotlib", "pandas"}

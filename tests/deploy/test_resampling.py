import numpy as np
from hypothesis import given
from hypothesis import strategies as st

import accbench
from accbench.deploy.resampling import resample_briefly


@given(st.sampled_from([12.5, 20, 24.97, 25, 25.3, 51.2, 100, 1000]), st.integers(1, 2000))
def test_it_gives_what_scipy_does(rate_hz, samples):
    signal = np.random.default_rng(samples).normal(1, 0.3, (samples, 3)).astype(np.float32)
    found, expected = resample_briefly(signal, rate_hz, 25), accbench.resample(signal, rate_hz, 25)
    np.testing.assert_allclose(found, expected, atol=2e-6, strict=True)

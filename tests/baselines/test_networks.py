import numpy as np
import pytest

from accbench_baselines.layers import Pass
from accbench_baselines.optimiser import orthogonalised


def chain(weights, x, facts):
    forward = Pass(weights, np.random.default_rng(1))
    x = forward.rectify(forward.convolve("a", x, facts, 4, 2, 5))
    x = forward.rectify(forward.convolve("b", x, facts, 3, 2, 4))
    x = forward.rectify(forward.linear("c", forward.drop(forward.pool(x), 0.2), 6))
    return forward, forward.linear("d", x, 2)


def test_every_gradient_equals_finite_differences():
    rng = np.random.default_rng(0)
    x, facts, slope = (rng.normal(size=shape) for shape in [(3, 23, 2), (3, 2), (3, 2)])
    drawn = {}
    chain(drawn, x, facts)
    weights = {name: w + rng.normal(0, 0.1, w.shape) for name, w in drawn.items()}
    gradients = chain(weights, x, facts)[0].backward(slope.copy())
    assert gradients.keys() == weights.keys()
    for name, weight in weights.items():
        nudge = 1e-7 * rng.normal(size=weight.shape)
        up, down = (chain(weights | {name: weight + s * nudge}, x, facts)[1] for s in (1, -1))
        change = ((up - down) * slope).sum() / 2
        assert change and (gradients[name] * nudge).sum() == pytest.approx(change, rel=1e-5), name


def test_a_convolution_equals_numpy_s_correlation():
    rng = np.random.default_rng(0)
    x, facts, forward = rng.normal(size=(2, 20, 3)), rng.normal(size=(2, 1)), Pass({}, rng)
    out = forward.convolve("c", x, facts, 5, 2, 1)
    kernel = forward.weights["c.matrix"].reshape(5, 3)
    expected = sum(np.correlate(x[1, :, channel], kernel[:, channel]) for channel in range(3))
    np.testing.assert_allclose(out[1, :, 0], expected[::2] + facts[1] @ forward.weights["c.facts"])


@pytest.mark.parametrize("shape", [(40, 10), (10, 40)])
def test_orthogonalising_keeps_the_singular_vectors_and_evens_the_values(shape):
    matrix = np.random.default_rng(0).normal(size=shape)
    left, _, right = np.linalg.svd(matrix, full_matrices=False)
    core = left.T @ orthogonalised(matrix) @ right.T
    np.testing.assert_allclose(core, np.diag(np.diag(core)), atol=1e-9)
    assert 0.6 < np.diag(core).min() <= np.diag(core).max() < 1.25

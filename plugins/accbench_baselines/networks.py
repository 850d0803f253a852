"""The two kinds of network in `best`. Each maps a batch to an embedding."""

import numpy as np

from accbench_baselines.layers import Pass
from accbench_baselines.optimiser import Optimiser
from accbench_baselines.training import Recipe
from accbench_baselines.waveform import Waveforms, views

DENSE = Recipe(
    "dense",
    epochs=12,
    least_steps=100,
    largest_batch=256,
    optimiser=Optimiser(rate=4e-3, decay=0.1),
)
CONVOLUTIONAL = Recipe(
    "convolutional",
    epochs=14,
    least_steps=60,
    largest_batch=128,
    optimiser=Optimiser(rate=3e-3, decay=0.03, orthogonal_rate=0.05),
)

# The span, stride and units of each convolution.
_CONVOLUTIONS = ((6, 2, 48), (4, 2, 64), (3, 2, 64), (3, 1, 96))
_EMBEDDING = 128
# Uniform noise of this half-width has a standard deviation of 0.5.
_NOISE = 0.5 * 3**0.5


def dense(forward: Pass, descriptors: np.ndarray, augment: bool) -> np.ndarray:
    """Two hidden layers on standardised descriptors."""
    x = descriptors
    if augment and forward.rng is not None:
        x = forward.drop(x, 0.3) + _NOISE * (2 * forward.rng.random(x.shape, np.float32) - 1)
    x = forward.drop(forward.rectify(forward.linear("first", x, 256)), 0.2)
    return forward.rectify(forward.linear("embedding", x, _EMBEDDING))


def convolutional(forward: Pass, waveforms: Waveforms, augment: bool) -> np.ndarray:
    """Four convolutions, pooling over the window, and a hidden layer."""
    x, facts = views(waveforms, forward.rng if augment else None)
    for number, sizes in enumerate(_CONVOLUTIONS):
        x = forward.rectify(forward.convolve(f"convolution{number}", x, facts, *sizes))
    x = forward.drop(forward.pool(x), 0.1)
    return forward.rectify(forward.linear("embedding", x, _EMBEDDING))

"""The network, a stack of gated dilated convolutions over frames, as it predicts: in NumPy."""

import numpy as np

from accbench_baselines.chest import inputs
from accbench_baselines.layers import Weights

DILATIONS = (1, 2, 4, 8, 16, 1, 2, 4)
REACH_FRAMES = sum(DILATIONS)
_WIDTH = 64


def shapes(classes: int) -> dict[str, tuple[int, ...]]:
    """Of every weight. A convolution's rows are for the earlier, the same and the later frame."""
    matrices = {"frame": (inputs.COUNT, 2 * _WIDTH), "embedding": (2 * _WIDTH, _WIDTH)}
    for number in range(len(DILATIONS)):
        matrices[f"convolution{number}"] = (3 * _WIDTH, _WIDTH)
        matrices[f"gate{number}"] = matrices[f"mix{number}"] = (_WIDTH, _WIDTH)
    matrices["output"] = (_WIDTH, classes)
    found: dict[str, tuple[int, ...]] = {}
    for name, shape in matrices.items():
        found |= {f"{name}.matrix": shape, f"{name}.bias": shape[1:]}
    return found


def logits(weights: Weights, described: np.ndarray) -> np.ndarray:
    """From one stretch's (frames, inputs) to (frames, classes)."""

    def linear(name: str, x: np.ndarray) -> np.ndarray:
        out = x @ weights[f"{name}.matrix"]
        out += weights[f"{name}.bias"]
        return out

    x = linear("embedding", np.maximum(linear("frame", described), 0))
    for number, step in enumerate(DILATIONS):
        earlier, same, later = np.split(weights[f"convolution{number}.matrix"], 3)
        hidden = x @ same
        hidden[step:] += x[:-step] @ earlier
        hidden[:-step] += x[step:] @ later
        hidden += weights[f"convolution{number}.bias"]
        np.maximum(hidden, 0, out=hidden)
        # The logistic function, in a form that cannot overflow.
        hidden *= 0.5 + 0.5 * np.tanh(0.5 * linear(f"gate{number}", x))
        x += linear(f"mix{number}", hidden)
    return linear("output", x)

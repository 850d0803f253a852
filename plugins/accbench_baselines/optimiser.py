"""Muon (Jordan and others, 2024) and AdamW (Loshchilov and Hutter, 2019), on NumPy arrays."""

from dataclasses import dataclass

import numpy as np

from accbench_baselines.layers import Weights

_MOMENTUM, _SQUARES_MOMENTUM = 0.9, 0.99
_WARM_UP = 0.05


@dataclass(frozen=True)
class Optimiser:
    """With `orthogonal_rate`, hidden matrices follow Muon. All other weights follow AdamW.

    The rates rise linearly at first, and then fall linearly to nothing at the last step.
    """

    rate: float
    decay: float
    orthogonal_rate: float = 0.0

    def update(
        self, weights: Weights, gradients: Weights, moments: Weights, step: int, steps: int
    ) -> None:
        """Changes `weights` and `moments`, which start empty, in place."""
        pace = min(min((step + 1) / _WARM_UP, (steps - step) / (1 - _WARM_UP)) / steps, 1.0)
        for name, gradient in gradients.items():
            if name not in moments:
                moments[name] = np.zeros((2, *gradient.shape), np.float32)
            mean, square = moments[name]
            mean += (1 - _MOMENTUM) * (gradient - mean)
            # A dead unit's momentum would decay into subnormal numbers, which are very slow.
            mean += 1e-20
            is_matrix = name.endswith(".matrix")
            if self.orthogonal_rate and is_matrix and name != "output.matrix":
                rate = pace * self.orthogonal_rate
                change = orthogonalised(_MOMENTUM * mean + (1 - _MOMENTUM) * gradient)
            else:
                rate, taken = pace * self.rate, step + 1
                square += (1 - _SQUARES_MOMENTUM) * (gradient * gradient + 1e-16 - square)
                unbiased = (1 - _SQUARES_MOMENTUM**taken) ** 0.5 / (1 - _MOMENTUM**taken)
                change = unbiased * mean / np.sqrt(square)
            if is_matrix:
                weights[name] *= 1 - rate * self.decay
            weights[name] -= rate * change


def orthogonalised(matrix: np.ndarray) -> np.ndarray:
    """The matrix with its singular values brought near 1 by Newton-Schulz iterations."""
    if matrix.shape[0] > matrix.shape[1]:
        return orthogonalised(matrix.T).T
    x = matrix / (np.linalg.norm(matrix) + 1e-12)
    for _ in range(4):
        gram = x @ x.T
        x = 3.4445 * x + (2.0315 * gram @ gram - 4.775 * gram) @ x
    return x

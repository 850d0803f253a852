"""Makes a test signal look as if another sensor had recorded it."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from accbench.core.dataset import Recording
from accbench.core.errors import AccbenchError, unknown
from accbench.core.hashing import derive_seed
from accbench.data.resampling import resample
from accbench.registry.specs import Spec, literal

_PRESETS: dict[str, dict[str, float]] = {
    "rotated": {"degrees": 180},
    "coarse": {"step_mg": 16},
    "noisy": {"noise_mg": 4},
    "slow": {"rate_hz": 12.5},
    "other-sensor": {"degrees": 180, "noise_mg": 3, "step_mg": 16},
}
_RANGES = {"degrees": (0, 180), "noise_mg": (0, 1e4), "step_mg": (0, 1e4), "rate_hz": (1, 1e6)}


@dataclass(frozen=True)
class Perturbation:
    """A turn of up to `degrees`, one for each person; then a slower rate, noise and steps."""

    seed: int
    degrees: float = 0
    noise_mg: float = 0
    step_mg: float = 0
    rate_hz: float = math.inf

    @classmethod
    def parse(cls, text: str, seed: int) -> Perturbation:
        spec = Spec.parse(text)
        if spec.name not in _PRESETS:
            raise unknown("perturbation", spec.name, [*_PRESETS, "none"])
        params = {key: literal(value) for key, value in spec.params.items()}
        for key, value in params.items():
            if key not in _RANGES:
                raise unknown(f"{spec.name} parameter", key, _RANGES)
            low, high = _RANGES[key]
            if type(value) not in (int, float) or not low <= value <= high:
                raise AccbenchError(
                    f"{spec.name}:{key} takes a number from {low:g} to {high:g}, not {value}."
                )
        return cls(seed, **_PRESETS[spec.name] | params)

    def signal(self, recording: Recording) -> np.ndarray:
        """At the recording's own rate and length, so that its windows and labels stay put."""
        signal = recording.signal @ self._rotation(recording.subject).T
        rate_hz = min(self.rate_hz, recording.rate_hz)
        signal = resample(signal, recording.rate_hz, rate_hz)
        if self.noise_mg:
            generator = np.random.default_rng(derive_seed(self.seed, "noise", recording.signal))
            signal = signal + generator.normal(0, self.noise_mg / 1000, signal.shape)
        if self.step_mg:
            signal = np.rint(signal * 1000 / self.step_mg) * self.step_mg / 1000
        signal = resample(signal, rate_hz, recording.rate_hz)[: len(recording.signal)]
        if lacking := len(recording.signal) - len(signal):
            signal = np.pad(signal, ((0, lacking), (0, 0)), "edge")
        return signal.astype(np.float32)

    def _rotation(self, subject: str) -> np.ndarray:
        """Uniform over all orientations at 180 degrees; a smaller limit scales the angle."""
        from scipy.spatial.transform import Rotation

        generator = np.random.default_rng(derive_seed(self.seed, "rotation", subject))
        turn = Rotation.from_quat(generator.normal(size=4)).as_rotvec()
        return Rotation.from_rotvec(turn * self.degrees / 180).as_matrix()

"""What shakes a sensor on the sternum, in g. Amplitudes are root mean squares unless named."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy.signal import butter, lfilter

RATE_HZ = 512.0
_NOISE_G_PER_ROOT_HZ = 350e-6
# A 12-bit converter over 3 V, at the paper's 800 mV/g.
_STEP_G = 3.0 / 4096 / 0.8
# Half a micrometre of chest wall displacement at 100 Hz.
_VOICE_G = 0.02

# Steps a second, peak vertical acceleration, and the peak of the strap's rattle at a heel strike.
_GAITS = {
    "walking": (1.8, 0.22, 0.015),
    "fast-walking": (2.2, 0.4, 0.03),
    "running": (2.7, 0.9, 0.06),
}
# What the body passes on to the chest: sway below 8 Hz, broadband rumble, the motor's main tone,
# that tone's range in Hz, and how far it wanders. Four cylinders fire twice a revolution.
_VEHICLES = {
    "lift": (0.006, 0.001, 0.0005, (20, 50), 0.02),
    "car": (0.035, 0.006, 0.003, (50, 100), 0.2),
    "bus": (0.05, 0.008, 0.004, (40, 90), 0.25),
    "train": (0.02, 0.004, 0.0005, (30, 60), 0.05),
    "aeroplane": (0.01, 0.003, 0.001, (60, 90), 0.005),
}


@dataclass(frozen=True)
class Person:
    """`voice_g` joins loudness, build and the strap's contact. `tilt` is the sternum's lean
    from the vertical, in radians: the magnitude senses only what lies along gravity."""

    pitch_hz: float
    voice_g: float
    tilt: float
    rattle: float
    pace: float
    pulse_hz: float
    breath_hz: float
    noise: float

    @classmethod
    def draw(cls, rng: Generator, gender: str) -> Person:
        return cls(
            pitch_hz=(105 if gender == "male" else 200) * rng.lognormal(0, 0.09),
            voice_g=_VOICE_G * rng.lognormal(0, 0.55),
            tilt=np.radians(np.clip(rng.normal(22, 6), 8, 40)),
            rattle=rng.lognormal(0, 0.5),
            pace=rng.lognormal(0, 0.06),
            pulse_hz=rng.uniform(1.0, 1.4),
            breath_hz=rng.uniform(0.2, 0.32),
            noise=rng.lognormal(0, 0.03),
        )


def record(
    rng: Generator, person: Person, activity: str, speaking: bool, seconds: float
) -> np.ndarray:
    """One recording, of shape (samples, 3)."""
    # Every rhythm starts at the same phase, which would mark a short recording's few windows.
    lead_in = round(rng.uniform(1, 9) * RATE_HZ)
    size = lead_in + round(seconds * RATE_HZ)
    breath = np.sin(_phase(person.breath_hz * np.exp(0.2 * _drift(rng, size, 6))))
    tilt = person.tilt + rng.normal(0, 0.05) + 0.01 * breath + 0.02 * _drift(rng, size, 8)
    vertical, outward = np.ones(size), _heartbeat(rng, person, size)
    sideways = rng.normal(0, 0.04) + 0.01 * _drift(rng, size, 3)
    if speaking:
        outward += _voice(rng, person, size)
    if activity in _GAITS:
        bounce, sway = _gait(rng, person, size, *_GAITS[activity])
        vertical += bounce
        sideways += sway
        outward += 0.3 * np.roll(bounce, 40)
    if activity in _VEHICLES:
        vertical += _vehicle(rng, size, *_VEHICLES[activity])
        sideways += _VEHICLES[activity][0] * _drift(rng, size, 1)
    vertical += _rubbing(rng, size, per_minute=4 if activity in _GAITS else 1)
    signal = np.column_stack([sideways, vertical * np.cos(tilt), vertical * np.sin(tilt) + outward])
    noise_g = person.noise * _NOISE_G_PER_ROOT_HZ * np.sqrt(RATE_HZ / 2)
    signal += noise_g * rng.standard_normal(signal.shape)
    return np.rint(signal[lead_in:] / _STEP_G) * _STEP_G


def _voice(rng: Generator, person: Person, size: int) -> np.ndarray:
    """Phrases of voiced syllables. Harmonics above 256 Hz alias, as on the real sensor."""
    voiced = _spells(rng, size, 2.5, 0.5) * _spells(rng, size, 0.17, 0.08)
    loudness = np.convolve(voiced, np.ones(12) / 12, "same") * np.exp(0.3 * _drift(rng, size, 1))
    phase = _phase(person.pitch_hz * np.exp(0.1 * _drift(rng, size, 0.4)))
    # The chest wall passes less of each higher harmonic.
    wave = sum(np.sin(k * phase) / k**2 for k in (1, 2, 3))
    return np.sqrt(2) * person.voice_g * rng.lognormal(0, 0.15) * loudness * wave


def _heartbeat(rng: Generator, person: Person, size: int) -> np.ndarray:
    beats = _onsets(_phase(person.pulse_hz * np.exp(0.04 * _drift(rng, size, 3))))
    time_s = np.arange(100) / RATE_HZ
    beat = 0.012 * np.exp(-time_s / 0.04) * np.sin(2 * np.pi * 20 * time_s)
    return np.convolve(beats, beat)[:size]


def _gait(
    rng: Generator, person: Person, size: int, step_hz: float, peak_g: float, rattle_g: float
) -> tuple[np.ndarray, np.ndarray]:
    """Vertical and sideways acceleration."""
    phase = _phase(step_hz * person.pace * np.exp(0.03 * _drift(rng, size, 2)))
    bounce = sum(np.sin(k * phase + rng.uniform(0, 1)) / k**1.7 for k in range(1, 8))
    strikes = _onsets(phase) * np.exp(0.4 * _drift(rng, size, 0.5))
    ringing = lfilter([1], [1, -np.exp(-1 / (0.03 * RATE_HZ))], strikes)
    rattle = rattle_g * person.rattle * ringing * _noise(rng, size, 100)
    return peak_g * bounce + rattle, 0.35 * peak_g * np.sin(phase / 2)


def _vehicle(
    rng: Generator,
    size: int,
    sway_g: float,
    rumble_g: float,
    tone_g: float,
    tone_hz: tuple[float, float],
    wander: float,
) -> np.ndarray:
    phase = _phase(rng.uniform(*tone_hz) * np.exp(wander * _drift(rng, size, 4)))
    motor = np.sqrt(2) * tone_g * (np.sin(phase) + 0.4 * np.sin(2 * phase))
    road = sway_g * _noise(rng, size, 8) + rumble_g * _noise(rng, size, 50)
    return rng.lognormal(0, 0.4) * np.exp(0.3 * _drift(rng, size, 5)) * (motor + road)


def _rubbing(rng: Generator, size: int, per_minute: float) -> np.ndarray:
    """Clothes and hands brush the sensor now and then."""
    level = 0.008 * np.exp(0.6 * _drift(rng, size, 2))
    return level * _spells(rng, size, 0.4, 60 / per_minute) * _noise(rng, size, 120)


def _phase(frequency_hz: np.ndarray) -> np.ndarray:
    return 2 * np.pi * np.cumsum(frequency_hz) / RATE_HZ


def _onsets(phase: np.ndarray) -> np.ndarray:
    """One at the start of each cycle, and zero elsewhere."""
    return np.diff(phase // (2 * np.pi), prepend=0)


def _drift(rng: Generator, size: int, every_s: float) -> np.ndarray:
    """A random curve of about unit spread that turns every `every_s`."""
    position = np.arange(size) / (every_s * RATE_HZ)
    knots = rng.standard_normal(int(position[-1]) + 2)
    return np.interp(position, np.arange(len(knots)), knots)


def _noise(rng: Generator, size: int, below_hz: float) -> np.ndarray:
    noise = lfilter(*butter(2, below_hz, fs=RATE_HZ), rng.standard_normal(size))
    return noise / noise.std()


def _spells(rng: Generator, size: int, on_s: float, off_s: float) -> np.ndarray:
    """Ones and zeros by turns, in spells of these mean lengths, from a random point."""
    pairs = int(3 * size / RATE_HZ / (on_s + off_s)) + 8
    ends = np.cumsum(rng.gamma(3, np.array([off_s, on_s]) / 3, (pairs, 2)))
    return np.searchsorted(ends, rng.uniform(0, ends[3]) + np.arange(size) / RATE_HZ) % 2

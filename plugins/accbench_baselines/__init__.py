"""Strong generic baselines, and our own models."""

from accbench import Component, hookimpl

_OURS, _LICENCE = "The accbench developers", "BSD-3-Clause"


@hookimpl
def accbench_featurizers() -> list[Component]:
    return [
        Component(
            "gravity",
            f"{__name__}.gravity:GravityFeatures",
            "Gravity, and log spectra and shape statistics along and across it",
        ),
        Component(
            "motion",
            f"{__name__}.motion:MotionFeatures",
            "The gravity features, breathing, bursts, coherence between axes, and the waveform",
        ),
        Component(
            "frames",
            f"{__name__}.chest.frames:FrameSamples",
            "The samples at 25 Hz, in windows of 0.4 s",
        ),
        Component(
            "centred",
            f"{__name__}.samples:CentredSamples",
            "Each axis's samples, less the window's mean",
        ),
    ]


@hookimpl
def accbench_models() -> list[Component]:
    return [
        Component(
            "best",
            f"{__name__}.best:Best",
            "Our own: small dense and convolutional networks, with quick calibration",
            featurizer="motion",
            title="Dense and convolutional networks on motion descriptors",
            authors=_OURS,
            licence=_LICENCE,
            tuned_on=("respeck",),
        ),
        Component(
            "chest",
            f"{__name__}.chest.model:Chest",
            "Our own detector: labels every 0.4 s of a continuous recording, in any orientation",
            featurizer="frames",
            title="Frame-level chest detector",
            authors=_OURS,
            licence=_LICENCE,
            tuned_on=("respeck", "respeck-day", "hapt"),
        ),
        Component(
            "boosted",
            f"{__name__}.boosted:Boosted",
            "Gradient-boosted trees on gravity-aligned spectra and shapes",
            featurizer="gravity",
            title="Gradient-boosted trees on gravity-aligned features",
            authors=_OURS,
            licence=_LICENCE,
        ),
        Component(
            "minirocket",
            f"{__name__}.minirocket:MiniRocket",
            "MiniRocket with a ridge classifier (Dempster, Schmidt and Webb, 2021)",
            featurizer="centred",
            title="MiniRocket",
            authors="Dempster, Schmidt and Webb",
            citation="Dempster, Schmidt and Webb (2021). MiniRocket: a very fast (almost) "
            "deterministic transform for time series classification.",
            licence=_LICENCE,
        ),
    ]


@hookimpl
def accbench_detectors() -> list[Component]:
    return [
        Component(
            "chest",
            f"{__name__}.chest.detector:recipe",
            "Talking, coughing, laughing, eating and moving, from a sensor on the chest",
        )
    ]

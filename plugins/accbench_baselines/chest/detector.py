"""The recipe by which `predict chest` trains the detector, and what is known of its error."""

from accbench import Detector


def recipe() -> Detector:
    return Detector(
        model="chest",
        dataset="respeck-day",
        task="daily",
        further_datasets=("hapt",),
        training_minutes=10,
        training_requires=("torch",),
        install='pip install "accbench[deep]"',
        signal="acceleration with gravity, from a sensor fixed to the chest or trunk",
        rates_hz=(12.5, 50),
        step_g=0.016,
        noise_g=0.003,
        any_orientation=True,
        limits=("It cannot tell talking while moving: that time is labelled moving.",),
    )

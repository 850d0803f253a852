"""The recipe by which `predict chest` trains the detector, and what is known of its error."""

from accbench import Detector, Measurement

_FOLDS = (
    "accbench evaluate --model chest --dataset respeck-day --task daily --protocol subject-kfold"
)
_SAVED = "python tests/benchmarks/measure_chest.py elsewhere chest.model"
# By the data, the command and whether the data is spliced; then by class and metric.
_MEASURED = {
    ("respeck-day, 71 people in five folds", _FOLDS, True): {
        ("talking", "f1"): 0.748,
        ("talking", "time_error"): 0.177,
        ("talking", "false_positive_rate"): 0.080,
        ("talking", "event_recall"): 0.874,
        ("talking", "false_alarms_per_hour"): 47.0,
        ("coughing", "f1"): 0.790,
        ("coughing", "time_error"): 0.181,
        ("coughing", "event_recall"): 0.916,
        ("coughing", "false_alarms_per_hour"): 35.6,
    },
    (
        "respeck-day, perturbed to mimic a coarser sensor",
        f"{_FOLDS} --perturb other-sensor",
        True,
    ): {
        ("talking", "f1"): 0.700,
        ("talking", "time_error"): 0.204,
        ("coughing", "f1"): 0.782,
    },
    ("forth-trace, two people with another sensor: seated", _SAVED, False): {
        ("talking", "recall"): 0.456,
        ("talking", "false_positive_rate"): 0.008,
    },
    ("forth-trace: standing in silence", _SAVED, False): {
        ("talking", "false_positive_rate"): 0.240,
    },
    ("hapt, 15 people with a phone at the waist", _SAVED, False): {
        ("talking", "false_positive_rate"): 0.006,
        ("coughing", "false_positive_rate"): 0.001,
    },
}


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
        rates_hz=(12.5, 51.2),
        step_g=0.016,
        noise_g=0.003,
        any_orientation=True,
        measured=tuple(
            Measurement(label, metric, value, *source)
            for source, figures in _MEASURED.items()
            for (label, metric), value in figures.items()
        ),
        limits=(
            "It cannot tell talking while moving: that time is labelled moving.",
            "It was trained on acted clips, not on conversations. With another sensor it found "
            "under half of seated talking, and called a quarter of silent standing talking.",
            "It calls 4 to 8% of quiet breathing talking, and more with a coarse sensor. Over a "
            "quiet day that can outweigh the real talking.",
            "It often confuses laughing with coughing and with talking, and calls about half of "
            "hyperventilating coughing. A cough bout may hold several coughs.",
            "The counts of turns and cough bouts include many short false ones, so they are less "
            "reliable than the minutes.",
        ),
    )

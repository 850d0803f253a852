"""Speech detection from chest vibration, and mood (Matic, Osmani and Mayora, 2012 and 2013)."""

from typing import Any

from accbench import Component, hookimpl

_SPEECH: dict[str, Any] = {
    "authors": "Aleksandar Matic, Venet Osmani and Oscar Mayora",
    "citation": "Matic, Osmani and Mayora (2012). Speech activity detection using accelerometer. "
    "34th Annual International Conference of the IEEE Engineering in Medicine and "
    "Biology Society (EMBC), 2112-2115.",
    "licence": "BSD-3-Clause",
}
_MOOD: dict[str, Any] = {
    "authors": "Aleksandar Matic, Venet Osmani and Oscar Mayora",
    "citation": "Matic, Osmani and Mayora (2013). Automatic sensing of speech activity and "
    "correlation with mood changes. In Pervasive and Mobile Sensing and Computing for "
    "Healthcare. Springer.",
    "url": "https://doi.org/10.1007/978-3-642-32538-0_9",
    "licence": "BSD-3-Clause",
}

_PAPER_FEATURES = "vibration:statistics=integral+mean"
_MODELS = {
    "kde-nb": ("kde:KdeNaiveBayes", "Naive Bayes with kernel densities"),
    "vibration-svm": ("rivals:svm", "An RBF support vector machine"),
    "vibration-nb": ("rivals:gaussian_nb", "Gaussian naive Bayes"),
    "vibration-knn": ("rivals:Neighbours", "Nearest neighbours"),
}


@hookimpl
def accbench_featurizers() -> list[Component]:
    summary = "Band statistics of the magnitude's summed 2 s spectra; 80-256 Hz needs 512 Hz"
    return [
        Component(
            "vibration",
            f"{__name__}.features:Vibration",
            summary,
            title="Chest vibration features",
            **_SPEECH,
        )
    ]


@hookimpl
def accbench_models() -> list[Component]:
    return [
        Component(
            name,
            f"{__name__}.{factory}",
            f"{summary}, on chest vibration",
            featurizer=_PAPER_FEATURES,
            title=summary,
            **_SPEECH,
        )
        for name, (factory, summary) in _MODELS.items()
    ]


@hookimpl
def accbench_studies() -> list[Component]:
    return [
        Component(
            "vibration",
            f"{__name__}.study:VibrationStudy",
            "Speech from chest vibration: subjects, activities, vehicles and design choices",
            title="The chest vibration study",
            **_SPEECH,
        ),
        Component(
            "mood",
            f"{__name__}.mood.study:MoodStudy",
            "The amount of speech against changes in mood between questionnaires",
            title="The mood study",
            **_MOOD,
        ),
    ]

"""Speech detection from chest vibration, and mood (Matic, Osmani and Mayora, 2012 and 2013)."""

from accbench import Component, hookimpl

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
    return [Component("vibration", f"{__name__}.features:Vibration", summary)]


@hookimpl
def accbench_models() -> list[Component]:
    return [
        Component(
            name,
            f"{__name__}.{factory}",
            f"{summary}, on chest vibration",
            featurizer=_PAPER_FEATURES,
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
        ),
        Component(
            "mood",
            f"{__name__}.mood.study:MoodStudy",
            "The amount of speech against changes in mood between questionnaires",
        ),
    ]

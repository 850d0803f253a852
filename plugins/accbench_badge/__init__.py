"""Speech detection from a badge's movements (Gedik and Hung, 2017), and its controls."""

from typing import Any

from accbench import Component, hookimpl

_GEDIK: dict[str, Any] = {
    "authors": "Ekin Gedik and Hayley Hung",
    "citation": "Gedik and Hung (2017). Personalised models for speech detection from body "
    "movements using transductive parameter transfer. Personal and Ubiquitous Computing "
    "21(4), 723-737.",
    "url": "https://doi.org/10.1007/s00779-017-1006-4",
    "licence": "BSD-3-Clause",
}
_ZEN: dict[str, Any] = {
    "authors": "G. Zen, E. Sangineto, E. Ricci and N. Sebe",
    "citation": "Zen, Sangineto, Ricci and Sebe (2014). Unsupervised domain adaptation for "
    "personalized facial emotion recognition. Proceedings of the 16th International "
    "Conference on Multimodal Interaction, 128-135. As described by Gedik and Hung "
    "(2017).",
    "licence": "BSD-3-Clause",
}
_HUNG: dict[str, Any] = {
    "authors": "H. Hung, G. Englebienne and L. Cabrera Quiros",
    "citation": "Hung, Englebienne and Cabrera Quiros (2014). Detecting conversing groups with a "
    "single worn accelerometer. Proceedings of the 16th International Conference on "
    "Multimodal Interaction, 84-91. As described by Gedik and Hung (2017).",
    "licence": "BSD-3-Clause",
}
_SUN: dict[str, Any] = {
    "authors": "B. Sun, J. Feng and K. Saenko",
    "citation": "Sun, Feng and Saenko (2016). Return of frustratingly easy domain "
    "adaptation. AAAI.",
    "url": "https://arxiv.org/abs/1511.05547",
    "licence": "BSD-3-Clause",
}
_OURS: dict[str, Any] = {"authors": "The accbench developers", "licence": "BSD-3-Clause"}
_AFTER_GEDIK = _GEDIK | _OURS
# How a source's classifier is tuned was chosen after seeing scores on these.
_SEEN = ("respeck", "mingling-sim")


@hookimpl
def accbench_featurizers() -> list[Component]:
    return [
        Component(
            "badge",
            f"{__name__}.features:BadgeFeatures",
            "Mean, variance and eight spectral values of seven channels: 70 features.",
            title="Badge features",
            **_GEDIK,
        ),
        Component(
            "axis-means",
            f"{__name__}.features:AxisMeans",
            "Each axis's mean. Runs at any rate.",
            title="Axis means",
            **_OURS,
        ),
    ]


@hookimpl
def accbench_models() -> list[Component]:
    return [
        Component(
            "tpt",
            f"{__name__}.tpt:TPT",
            "Transductive parameter transfer: a classifier for each new person, without labels.",
            featurizer="badge",
            title="Transductive parameter transfer (TPT)",
            tuned_on=_SEEN,
            **_GEDIK,
        ),
        Component(
            "tpt-zen",
            f"{__name__}.tpt:TPT",
            "The earlier TPT: linear SVMs, their support vectors, a density kernel and SVRs.",
            defaults={
                "classifier": "svm",
                "regressor": "svr",
                "kernel": "density",
                "distribution": "support-vectors",
            },
            featurizer="badge",
            title="The earlier TPT",
            tuned_on=_SEEN,
            **_ZEN,
        ),
        Component(
            "tpt-cv",
            f"{__name__}.tpt_cv:CrossValidatedTPT",
            "TPT with scaled classifiers, and a cross-validated distance and kernel width.",
            featurizer="badge",
            title="TPT with a cross-validated kernel",
            tuned_on=_SEEN,
            **_AFTER_GEDIK,
        ),
        Component(
            "mean-source",
            f"{__name__}.personal:MeanSource",
            "The plain average of the training subjects' own classifiers: TPT without its kernel.",
            featurizer="badge",
            title="Mean of the source classifiers",
            tuned_on=_SEEN,
            **_AFTER_GEDIK,
        ),
        Component(
            "pooled-lr",
            f"{__name__}.pooled:PooledLogistic",
            "One class-weighted logistic regression on all the training windows.",
            featurizer="badge",
            title="Pooled logistic regression",
            **_GEDIK,
        ),
        Component(
            "coral",
            f"{__name__}.pooled:Coral",
            "Pooled logistic regression, with each new person's covariance aligned to the pool's.",
            featurizer="badge",
            title="Correlation alignment (CORAL)",
            **_SUN,
        ),
        Component(
            "majority",
            f"{__name__}.sklearn_models:majority",
            "Always the commonest training class: the baseline that any model must beat.",
            featurizer="axis-means",
            title="Majority class",
            **_OURS,
        ),
        Component(
            "badge-rf",
            f"{__name__}.sklearn_models:forest",
            "A random forest of 500 trees on the badge spectra.",
            featurizer="badge:statistics=false",
            title="Badge random forest",
            **_HUNG,
        ),
        Component(
            "badge-hmm",
            f"{__name__}.hmm:BadgeHMM",
            "A hidden Markov model with a state for each class, on the badge log spectra.",
            featurizer="badge:log=true,statistics=false",
            title="Badge hidden Markov model",
            **_HUNG,
        ),
    ]


@hookimpl
def accbench_studies() -> list[Component]:
    return [
        Component(
            "badge",
            f"{__name__}.study:BadgeStudy",
            "Gedik and Hung (2017): how personal speech movement is, and what transfer gains.",
            title="The badge study",
            **_GEDIK,
        )
    ]

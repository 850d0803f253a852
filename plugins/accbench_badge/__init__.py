"""Speech detection from a badge's movements (Gedik and Hung, 2017), and its controls."""

from accbench import Component, hookimpl


@hookimpl
def accbench_featurizers() -> list[Component]:
    return [
        Component(
            "badge",
            f"{__name__}.features:BadgeFeatures",
            "Mean, variance and eight spectral values of seven channels: 70 features.",
        ),
        Component(
            "axis-means", f"{__name__}.features:AxisMeans", "Each axis's mean. Runs at any rate."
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
        ),
        Component(
            "tpt-cv",
            f"{__name__}.tpt_cv:CrossValidatedTPT",
            "TPT with scaled classifiers, and a cross-validated distance and kernel width.",
            featurizer="badge",
        ),
        Component(
            "mean-source",
            f"{__name__}.personal:MeanSource",
            "The plain average of the training subjects' own classifiers: TPT without its kernel.",
            featurizer="badge",
        ),
        Component(
            "pooled-lr",
            f"{__name__}.pooled:PooledLogistic",
            "One class-weighted logistic regression on all the training windows.",
            featurizer="badge",
        ),
        Component(
            "coral",
            f"{__name__}.pooled:Coral",
            "Pooled logistic regression, with each new person's covariance aligned to the pool's.",
            featurizer="badge",
        ),
        Component(
            "majority",
            f"{__name__}.sklearn_models:majority",
            "Always the commonest training class: the floor of every board.",
            featurizer="axis-means",
        ),
        Component(
            "badge-rf",
            f"{__name__}.sklearn_models:forest",
            "A random forest of 500 trees on the badge spectra.",
            featurizer="badge:statistics=false",
        ),
        Component(
            "badge-hmm",
            f"{__name__}.hmm:BadgeHMM",
            "A hidden Markov model with a state for each class, on the badge log spectra.",
            featurizer="badge:log=true,statistics=false",
        ),
    ]


@hookimpl
def accbench_studies() -> list[Component]:
    return [
        Component(
            "badge",
            f"{__name__}.study:BadgeStudy",
            "Gedik and Hung (2017): how personal speech movement is, and what transfer gains.",
        )
    ]

"""GeSmart, the earring gesture recogniser of Alam and Roy (2014)."""

from accbench import Component, hookimpl


@hookimpl
def accbench_featurizers() -> list[Component]:
    return [
        Component(
            "gesmart",
            f"{__name__}.featurizer:GesmartFeatures",
            "33 frame features, each with its RuLSIF change-point score (Alam and Roy, 2014)",
        )
    ]


@hookimpl
def accbench_models() -> list[Component]:
    return [
        Component(
            "gesmart",
            f"{__name__}.model:Gesmart",
            "Correlation-based feature selection and a C4.5 tree (Alam and Roy, 2014)",
            featurizer="gesmart",
        )
    ]


@hookimpl
def accbench_studies() -> list[Component]:
    return [
        Component(
            "earring",
            f"{__name__}.study:EarringStudy",
            "GeSmart's experiments: positions, per-class rates, features and leakage",
        )
    ]

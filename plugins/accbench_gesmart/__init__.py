"""GeSmart, the earring gesture recogniser of Alam and Roy (2014)."""

from typing import Any

from accbench import Component, hookimpl

_PAPER: dict[str, Any] = {
    "authors": "Mohammad Arif Ul Alam and Nirmalya Roy",
    "citation": "Alam and Roy (2014). GeSmart: A gestural activity recognition model for "
    "predicting behavioral health. SMARTCOMP 2014.",
    "licence": "BSD-3-Clause",
}


@hookimpl
def accbench_featurizers() -> list[Component]:
    return [
        Component(
            "gesmart",
            f"{__name__}.featurizer:GesmartFeatures",
            "33 frame features, each with its RuLSIF change-point score (Alam and Roy, 2014)",
            title="GeSmart features",
            **_PAPER,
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
            title="GeSmart",
            **_PAPER,
        )
    ]


@hookimpl
def accbench_studies() -> list[Component]:
    return [
        Component(
            "earring",
            f"{__name__}.study:EarringStudy",
            "GeSmart's experiments: positions, per-class rates, features and leakage",
            title="The earring study",
            **_PAPER,
        )
    ]

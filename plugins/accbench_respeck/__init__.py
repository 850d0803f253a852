"""The RESpeck thesis's system: a random forest and five networks on raw 12.5 Hz windows."""

from typing import Any

from accbench import Component, hookimpl

# Our copy has no title page, so its author, title and year are not confirmed.
_THESIS: dict[str, Any] = {
    "citation": "The RESpeck thesis: a Master of Informatics project report on human activity "
    "recognition and social signal classification, School of Informatics, University of "
    "Edinburgh.",
    "licence": "BSD-3-Clause",
}

_NETWORKS = {
    "cnn": ("supervised:CNN", "Four convolutional layers on raw windows"),
    "cnn-lstm": ("supervised:CNNLSTM", "Convolutions on each quarter of a window, then an LSTM"),
    "resnet": ("supervised:ResNet", "One residual block with global max pooling"),
    "ss-gan": ("gans:SSGAN", "A semi-supervised GAN that also learns from unlabelled recordings"),
    "ac-gan": ("gans:ACGAN", "An auxiliary classifier GAN that generates windows of each class"),
}


@hookimpl
def accbench_featurizers() -> list[Component]:
    summary = "Raw samples at 12.5 Hz after a median filter of three (RESpeck thesis)"
    return [
        Component(
            "respeck",
            "accbench_respeck.preprocessing:RespeckWindows",
            summary,
            title="RESpeck windows",
            **_THESIS,
        )
    ]


@hookimpl
def accbench_models() -> list[Component]:
    forest = Component(
        "raw-rf",
        "accbench_respeck.forest:RawForest",
        "A random forest on raw windows (RESpeck thesis)",
        featurizer="respeck",
        title="Random forest on raw windows",
        **_THESIS,
    )
    return [forest] + [
        Component(
            name,
            f"accbench_respeck.{factory}",
            f"{summary} (RESpeck thesis)",
            featurizer="respeck",
            requires=("torch",),
            install='pip install ".[deep]"',
            title="ResNet" if name == "resnet" else name.upper(),
            # The schedules, calibration and the GANs' first filters were settled on it.
            tuned_on=("respeck",),
            **_THESIS,
        )
        for name, (factory, summary) in _NETWORKS.items()
    ]


@hookimpl
def accbench_studies() -> list[Component]:
    summary = "Activities and social signals by model, window and fold count, with calibration"
    return [
        Component(
            "respeck",
            "accbench_respeck.study:RespeckStudy",
            summary,
            title="The RESpeck study",
            **_THESIS,
        )
    ]

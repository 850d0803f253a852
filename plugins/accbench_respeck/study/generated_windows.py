"""What the AC-GAN's generator makes of each class."""

from __future__ import annotations

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from accbench import Section
from accbench_respeck.study.setting import RATE_HZ, Setting

_DRAWS = 200
_SHOWN = 2


def windows(setting: Setting) -> Section:
    setting.require("ac-gan")
    lab, tables, figures = setting.lab, {}, {}
    rng = np.random.default_rng(lab.seed)
    for task in setting.tasks:
        model = setting.trained("ac-gan", task)
        gan, trained_on = model.estimator, len(setting.subjects) - 1
        data = lab.load(featurizer="respeck", max_subjects=trained_on, **setting.windows(task))
        rows, shown = {}, {}
        for label in gan.classes_:
            real = rng.permutation(data.X[data.y == label])
            made = gan.generate(np.full(_DRAWS, label), seed=int(rng.integers(1 << 31)))
            rows[model.classes[label]] = {
                "real_movement_g": _movement_g(real),
                "generated_movement_g": _movement_g(made),
                "classified_as_asked": np.mean(gan.predict(made) == label),
            }
            shown[model.classes[label]] = [*real[np.arange(_SHOWN) % len(real)], *made[:_SHOWN]]
        table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("class")
        tables[f"{task}: real and generated windows"] = table
        figures[f"{task}: windows drawn at random, in g"] = _traces(shown)
    return Section(
        "Movement is the median over windows of the root mean square about the window's mean. "
        f"classified_as_asked is the share of {_DRAWS} generated windows that the AC-GAN's own "
        "classifier gives the class asked for. The generator is trained to please it, so a high "
        "share shows that the generator follows the class, and not that its windows are realistic."
        + setting.caveat,
        tables,
        figures,
    )


def _movement_g(X: np.ndarray) -> float:
    return float(np.median(np.sqrt(X.reshape(len(X), -1, 3).var(axis=1).sum(axis=1))))


def _traces(shown: dict[str, list[np.ndarray]]) -> Figure:
    figure = Figure(figsize=(6.4, 1 + 0.95 * len(shown)), layout="constrained")
    panels = figure.subplots(len(shown), 2 * _SHOWN, sharex=True, sharey="row", squeeze=False)
    for row, (name, examples) in zip(panels, shown.items(), strict=True):
        for panel, features in zip(row, examples, strict=True):
            samples = features.reshape(-1, 3)
            panel.plot(np.arange(len(samples)) / RATE_HZ, samples, linewidth=0.8, label=list("xyz"))
            panel.tick_params(labelsize=7)
        row[0].set_ylabel(name, fontsize=8, parse_math=False)
    for number, (top, bottom) in enumerate(zip(panels[0], panels[-1], strict=True)):
        top.set_title("Real" if number < _SHOWN else "Generated", fontsize=9)
        bottom.set_xlabel("Seconds", fontsize=8)
    figure.legend(*panels[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure

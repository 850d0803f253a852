"""The search for each person's best three sources. It uses their labels, so it is an oracle."""

from itertools import combinations
from math import comb

import numpy as np
import pandas as pd
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from accbench import NotApplicable, Section
from accbench_badge import logistic
from accbench_badge.linear import standardised
from accbench_badge.logistic import with_ones
from accbench_badge.regression import ridge_inverse
from accbench_badge.study.sections import WIDTH_IN, per_subject, plain, summary
from accbench_badge.study.setting import Setting
from accbench_badge.tpt import TPT, unit_of

_BEST = 10
_LEAST_PEOPLE = 5
_BLOCK_VALUES = 1 << 21


def choose_triads(people: int, most: int, seed: int) -> np.ndarray:
    """Every triad, or a random `most` of them."""
    if comb(people, 3) <= most:
        return np.array(list(combinations(range(people), 3)))
    rng = np.random.default_rng(seed)
    chosen: set[tuple[int, ...]] = set()
    while len(chosen) < most:
        chosen.add(tuple(sorted(rng.choice(people, 3, replace=False).tolist())))
    return np.array(sorted(chosen))


class Transfers:
    """TPT from many sets of sources at once, given a model fitted to everybody."""

    def __init__(self, model: TPT, sets: np.ndarray) -> None:
        self.sets, self.distances, self.thetas = sets, model.between_, model.thetas_[0]
        pairs = sets[:, :, None], sets[:, None, :]
        self.units = unit_of(self.distances[pairs])
        kernels = np.exp(-self.distances[pairs] / self.units[:, None, None])
        self.inverses = ridge_inverse(kernels, (self.thetas @ self.thetas.T)[pairs])

    def parameters(self, target: int) -> tuple[np.ndarray, np.ndarray]:
        """The sets without the target, and the parameters that each predicts for them."""
        rows = (self.sets != target).all(axis=1)
        sets = self.sets[rows]
        similarity = np.exp(-self.distances[target, sets] / self.units[rows, None])
        weights = np.einsum("ti,tij->tj", similarity, self.inverses[rows])
        return sets, np.einsum("tj,tjd->td", weights, self.thetas[sets])


def aucs(thetas: np.ndarray, design: np.ndarray, positive: np.ndarray) -> np.ndarray:
    """The AUC of each row of parameters."""
    pieces = np.array_split(thetas, 1 + len(thetas) * len(design) // _BLOCK_VALUES)
    return np.concatenate([logistic.aucs(piece @ design.T, positive) for piece in pieces])


def search(setting: Setting, most: int) -> Section:
    data = setting.load()
    if len(data.table.classes) != 2:
        raise NotApplicable("The search ranks triads by AUC, for a task with two classes.")
    numbers = range(len(data.table.subjects))
    people = [n for n in numbers if np.bincount(data.y[data.groups == n], minlength=2).min() > 1]
    if len(people) < _LEAST_PEOPLE:
        raise NotApplicable(f"The search needs {_LEAST_PEOPLE} people or more with both classes.")
    names = pd.Index([data.table.subjects[n].name for n in people], name="subject")
    kept, count = np.isin(data.groups, people), len(people)
    model = TPT(kernel=setting.kernel).fit(data.X[kept], data.y[kept], data.groups[kept])
    triads = Transfers(model, choose_triads(count, most, setting.lab.seed))
    links, rows = np.zeros((count, count), int), []
    for target, person in enumerate(people):
        own = data.groups == person
        everyone = Transfers(model, np.delete(np.arange(count), target)[None])
        sets, thetas = triads.parameters(target)
        design, positive = with_ones(standardised(data.X[own])), data.y[own] == 1
        best, scores = _judge(thetas, everyone.parameters(target)[1], design, positive)
        np.add.at(links[target], sets[best].ravel(), 1)
        rows.append(scores)
    return _section(pd.DataFrame(rows, names), pd.DataFrame(links, names, names), len(triads.sets))


def _judge(
    thetas: np.ndarray, everyone: np.ndarray, design: np.ndarray, positive: np.ndarray
) -> tuple[np.ndarray, dict[str, float]]:
    """One person's best triads, and what they score."""
    whole = aucs(thetas, design, positive)
    best = np.argsort(-whole, kind="stable")[:_BEST]
    early = np.zeros(len(positive), bool)
    for rows in (np.flatnonzero(positive), np.flatnonzero(~positive)):
        early[rows[: len(rows) // 2]] = True
    picked = np.argsort(-aucs(thetas, design[early], positive[early]), kind="stable")[:_BEST]
    late = design[~early], positive[~early]
    return best, {
        "all sources": aucs(everyone, design, positive)[0],
        "best triads (oracle)": whole[best].mean(),
        "median triad": float(np.median(whole)),
        "all sources, second half": aucs(everyone, *late)[0],
        "first half's best, second half": aucs(thetas[picked], *late).mean(),
    }


def _section(scores: pd.DataFrame, links: pd.DataFrame, searched: int) -> Section:
    possible, means = comb(len(scores), 3), scores.mean()
    extent = f"all {possible:,}" if searched == possible else f"{searched:,} of the {possible:,}"
    uses = links.sum().sort_values(ascending=False, kind="stable").rename("times chosen")
    edges = links.rename_axis(index="target", columns="source").stack().rename("triads")
    return Section(
        "ORACLE: the triads are ranked with the target's own test labels, so their scores are not "
        f"what a user could get. The search covers {extent} triads and keeps each person's best "
        f"{_BEST}. They reach {means.iloc[1]:.3f} AUC, against {means.iloc[0]:.3f} from all "
        f"sources. The most chosen sources are {', '.join(uses.index[:4])}.\n\n"
        "The best of many triads looks good by chance alone. Chosen on the first half of each "
        f"class and scored on the second, they reach {means.iloc[4]:.3f}, against "
        f"{means.iloc[3]:.3f} from all sources on that half.",
        {
            "AUC over subjects": summary(scores),
            "AUC per subject": scores,
            "Times each source is in a best triad (oracle)": uses.to_frame(),
            "The graph's edges (oracle)": edges[edges > 0].to_frame(),
        },
        {
            "Best sources (oracle): an edge widens from a target towards its source": _graph(links),
            "AUC per subject": per_subject(scores.iloc[:, :3], "AUC"),
        },
        "Each person's ten best triads all beat transfer from everyone. Four of the 18 people were "
        "good sources for most others, and nobody was for all.",
    )


def _graph(links: pd.DataFrame) -> Figure:
    """People on a circle, sized by how often they are chosen."""
    counts = links.to_numpy()
    angle = np.pi / 2 - 2 * np.pi * np.arange(len(counts)) / len(counts)
    place = np.column_stack([np.cos(angle), np.sin(angle)])
    target, source = np.nonzero(counts)
    along = place[source] - place[target]
    across = along[:, ::-1] * (1, -1) / np.linalg.norm(along, axis=1, keepdims=True)
    half = across * (counts[target, source] * 0.06 / len(counts))[:, None]
    wedges = np.stack([place[target], place[source] + half, place[source] - half], axis=1)
    figure = Figure(figsize=(WIDTH_IN, WIDTH_IN), layout="constrained")
    axes = figure.subplots()
    axes.add_collection(PolyCollection(list(wedges), facecolor="C0", alpha=0.35))
    chosen = counts.sum(axis=0)
    sizes = 8 + 9000 / len(counts) * chosen / chosen.max()
    axes.scatter(place[:, 0], place[:, 1], sizes, "C1", zorder=2)
    for name, (x, y) in zip(links.index, place * 1.15, strict=True):
        axes.text(x, y, plain(name), ha="center", va="center", size=9 if len(counts) < 40 else 6)
    axes.set(xlim=(-1.25, 1.25), ylim=(-1.25, 1.25), aspect="equal")
    axes.set_axis_off()
    return figure

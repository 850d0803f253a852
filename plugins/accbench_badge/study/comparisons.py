"""The paper's comparisons between setups, models, tasks and groups of sources."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from accbench import NotApplicable, Result, Section, Split, Task, WindowTable
from accbench_badge.study.sections import compared, score_table, side_by_side, summary
from accbench_badge.study.setting import Setting

# Beyond this many people, a forest of 500 trees for each of them takes too long.
_MOST_FOR_LOSO = 20
_LEAST_WALKING_S = 15


def _three_setups(setting: Setting) -> tuple[dict[str, Result], str]:
    """The setups that the data supports, and a word on the person-dependent one."""
    results = {
        "TPT": setting.evaluate(setting.tpt()),
        "person-independent": setting.evaluate("pooled-lr"),
    }
    paper = setting.scheme == "paper"
    protocol = "contamination-free:scheme=paper" if paper else "contamination-free"
    try:
        results["person-dependent"] = setting.evaluate("pooled-lr", protocol=protocol)
    except NotApplicable as reason:
        return results, f"There is no person-dependent score. {reason}"
    held = "one window at a time" if paper else "whole recordings or purged blocks"
    return results, f"The person-dependent model is tested on the same person, holding out {held}."


def setups(setting: Setting) -> Section:
    results, dependent = _three_setups(setting)
    results["mean of the sources"] = setting.evaluate("mean-source")
    section = side_by_side(
        results,
        "TPT and the person-independent logistic regression leave one subject out. The mean of "
        f"the sources' classifiers is TPT without its kernel. {dependent}",
        "AUC: person-dependent 0.68, TPT 0.65, person-independent 0.58. TPT beat the "
        "person-independent model for 16 of 18 people (p < 0.01), and the person-dependent model "
        "beat both (p < 0.02).",
    )
    if "person-dependent" not in results:
        return section
    own = side_by_side({n: results[n] for n in ("person-dependent", "person-independent")}, "")
    tests = "Two-sided paired tests"
    tables = {**section.tables, tests: pd.concat([section.tables[tests], own.tables[tests]])}
    return replace(
        section, text=f"{section.text} Without transfer, {own.text.strip()}", tables=tables
    )


def rivals(setting: Setting) -> Section:
    many = len(setting.lab.subjects()) > _MOST_FOR_LOSO
    protocol = "subject-kfold:folds=5" if many else "loso"
    results = {
        "TPT": setting.evaluate(setting.tpt(), protocol=protocol),
        "the earlier TPT": setting.evaluate("tpt-zen", protocol=protocol),
        "the forest": setting.evaluate("badge-rf", protocol=protocol, window_s=5.0, hop_s=5.0),
        "the HMM": setting.evaluate("badge-hmm", protocol=protocol, window_s=3.5, hop_s=3.5),
    }
    return side_by_side(
        results,
        f"Every model runs under {protocol}. The forest has its own 5 s windows and the HMM its "
        "3.5 s windows, without overlap, so the models are scored on the same people and not on "
        "the same windows. The HMM also sees each window's neighbours, which flatters it where a "
        "recording has one label.",
        "AUC: TPT 0.65, the earlier TPT 0.62, the HMM 0.59, the forest 0.55. TPT beat each "
        "(p < 0.01).",
    )


def ablations(setting: Setting) -> Section:
    specs = {
        "TPT": setting.tpt(),
        "TPT with SVMs": setting.tpt(classifier="svm"),
        "TPT with SVRs": setting.tpt(regressor="svr"),
        "TPT with the density kernel": setting.tpt(kernel="density"),
        "TPT with support vectors": setting.tpt(classifier="svm", distribution="support-vectors"),
    }
    return side_by_side(
        {name: setting.evaluate(spec) for name, spec in specs.items()},
        "Each row takes one choice from the earlier TPT (Zen and others, 2014). Support vectors "
        "come from an SVM, so that row has both.",
        "The two rows with an SVM scored lowest. SVRs cost a little, significantly. The density "
        "kernel made no difference.",
    )


def _walking_task(setting: Setting) -> str | Task:
    """The task `walking`, or else one task's walking class against its other classes."""
    card = setting.lab.card
    like = card.task(str(setting.task))
    if any(task.name == "walking" for task in card.tasks):
        return "walking"
    for task in setting.tasks():
        if "walking" in task.classes and len(task.classes) > 1:
            # A class such as "walking and talking" belongs to neither side.
            others = [labels for name, labels in task.classes.items() if "walk" not in name]
            classes = {"other": sum(others, ()), "walking": task.classes["walking"]}
            return Task(
                "walking", classes, like.window_s, like.hop_s, "auc", task.track, task.where
            )
    raise NotApplicable(f"'{card.name}' has neither a task nor a class named walking.")


def walking(setting: Setting) -> Section:
    on_foot = replace(setting, task=_walking_task(setting))
    table = on_foot.load().table
    seconds = np.bincount(table.subject, table.label == len(table.classes) - 1) * table.hop_s
    walkers = [
        s.name for s, t in zip(table.subjects, seconds, strict=False) if t >= _LEAST_WALKING_S
    ]
    if not walkers:
        raise NotApplicable(f"Nobody walks for {_LEAST_WALKING_S} s or more.")
    results, dependent = _three_setups(on_foot)
    scores, metric = score_table(results)
    scores, speech = scores.reindex(walkers), score_table(_three_setups(setting)[0])[0]
    section = compared(
        scores,
        metric,
        f"Walking is scored on the {len(walkers)} people who walk for {_LEAST_WALKING_S} s or "
        f"more. {dependent}",
        "AUC for walking, on nine people: TPT 0.84, person-dependent 0.83, person-independent "
        "0.80, with no significant difference. Walking was easier than speech, and less personal.",
    )
    means = pd.DataFrame({"walking": scores.mean(), "main task": speech.reindex(walkers).mean()})
    means = means.rename(columns={"main task": f"{setting.task} task"}).rename_axis("setup")
    return replace(section, tables={"Both tasks on those people": means, **section.tables})


@dataclass(frozen=True)
class SourcesBy:
    """Leaves one subject out, and trains on those who share an attribute, or on those who don't."""

    attribute: str
    same: bool

    def splits(self, table: WindowTable, seed: int) -> Iterator[Split]:
        values = table.attribute(self.attribute)
        for number, subject in enumerate(table.subjects):
            test = table.subject == number
            if value := next(iter(values[test]), ""):
                train = ((values == value) == self.same) & (values != "") & ~test
                yield Split(subject.name, np.flatnonzero(train), np.flatnonzero(test))


def _groups(table: WindowTable, attribute: str) -> pd.Series:
    """Each subject's value of the attribute, where they have one."""
    if attribute not in table.attribute_names:
        raise NotApplicable(
            f"The recordings have no attribute '{attribute}'. Name another with --attribute."
        )
    names = np.array([info.name for info in table.subjects])[table.subject]
    values = pd.Series(table.attribute(attribute), names).groupby(level=0)
    if (values.nunique() > 1).any():
        raise NotApplicable(f"The attribute '{attribute}' changes within a subject.")
    groups = values.first().loc[lambda value: value != ""]
    if groups.nunique() < 2 or groups.value_counts().min() < 2:
        raise NotApplicable(
            f"This needs two values of '{attribute}', each with two people or more."
        )
    return groups.rename(attribute)


def within_and_across(setting: Setting, attribute: str) -> Section:
    groups = _groups(setting.load().table, attribute)
    results = {
        f"Transfer within {attribute}": setting.evaluate(
            setting.tpt(), protocol=SourcesBy(attribute, True)
        ),
        f"transfer across {attribute}": setting.evaluate(
            setting.tpt(), protocol=SourcesBy(attribute, False)
        ),
        "transfer from everyone": setting.evaluate(setting.tpt()),
    }
    scores, metric = score_table(results)
    section = compared(
        scores,
        metric,
        f"TPT's sources are the people of the target's {attribute}, the others, or everyone.",
        "AUC for women and men: 0.66 and 0.63 within gender, 0.65 and 0.63 across it, 0.66 and "
        "0.64 from everyone. No difference was significant.",
    )
    by_group = pd.concat({g: summary(own) for g, own in scores.groupby(groups)}, names=[attribute])
    return replace(section, tables={f"{metric} by the target's group": by_group, **section.tables})

"""The words and numbers of the core table, which the site and the Markdown files share."""

from __future__ import annotations

from collections import defaultdict

from accbench.site import wording
from accbench.site.core_view import CoreRow, CoreScore, CoreView
from accbench.suites.core import TASKS, CoreTask

MEAN_RANK = (
    "Mean rank is a model's average place over the tasks that it runs on: 1 is best. "
    "Higher scores are better."
)
AHEAD = (
    "Bold marks a task's top score and up to two that tie with it, if all the others are "
    "significantly behind. A task without bold has no clear leader."
)
COST = "Cost is the processor time for features, training and testing, summed over a model's tasks."


def mean_rank(row: CoreRow) -> str:
    return "–" if row.mean_rank is None else f"{row.mean_rank:.1f}"


def basis(row: CoreRow) -> str:
    """How many tasks a mean rank rests on, unless it is all of them."""
    return f"{len(row.entries)} of {len(TASKS)} tasks" * row.partial


def score(found: CoreScore) -> str:
    if found.entry:
        return wording.number(found.entry.score)
    return "–" if found.applies else "n/a"


def cost(seconds: float) -> str:
    """To two figures at most, since times vary between machines by more than that."""
    unit, size = ("s", 1) if seconds < 59.5 else ("min", 60) if seconds < 3570 else ("h", 3600)
    return f"{seconds / size:.{int(seconds / size < 9.95)}f} {unit}"


def data_mark(task: CoreTask) -> str:
    return ", ".join(["spliced"] * task.spliced + ["simulated"] * task.perturbed)


def legend(core: CoreView) -> dict[str, str]:
    """Each mark that the table uses, and what it means."""
    entries = [(s.task, s.entry) for row in core.rows for s in row.scores if s.entry]
    tuned = {task for task, entry in entries if entry.tuned}
    clean = wording.listed([f"“{task.title}”" for task in core.boards if task not in tuned])
    possible = [
        (
            True,
            "spliced",
            "Real clips were cut and joined, so these are not natural recordings. "
            "The other sensor is simulated on them.",
        ),
        (
            tuned,
            "†",
            "Designed or tuned on the people in some of these tasks, which may flatter it."
            + f" No model declares tuning on the people in {clean}." * bool(clean),
        ),
        (any(row.shortened for row in core.rows), wording.SHORTENED, wording.SHORTENED_MEANS),
        (len(core.ranked) < len(core.rows), "–", "Not scored yet. The cost is then partial too."),
        (any(row.floor for row in core.rows), wording.FLOOR, wording.FLOOR_MEANS),
    ]
    return {mark: meaning for used, mark, meaning in possible if used}


def outdated(core: CoreView) -> str:
    """Names the scores, or only the model where all of its scores are outdated."""
    names = []
    for row in core.rows:
        old = [s.task.title for s in row.scores if s.entry and s.entry.outdated]
        which = f" on {wording.listed(old)}" * (len(old) < len(row.entries))
        names += [wording.named(row) + which] * bool(old)
    return f"{wording.OUTDATED} {'; '.join(names)}." if names else ""


def unfinished(core: CoreView) -> str:
    """Qualifies the recommendation while a rival has yet to be run."""
    count = len(core.rows) - len(core.ranked) + len(core.absent)
    subject = "one model has" if count == 1 else f"{count} models have"
    sentence = f"Incomplete: {subject} not been run on every task, so the ranks may change."
    return sentence * bool(count)


def omitted(core: CoreView) -> list[str]:
    """A line on each group of models that have no row. The first task's reason stands for all."""
    groups: dict[str, list[str]] = defaultdict(list)
    for row in core.unscored_rows:
        groups[f"No core task applies. {row.scores[0].reason}"].append(wording.named(row))
    for model, reason in core.absent.items():
        groups[reason].append(wording.short(model))
    return [f"{wording.listed(names)}: {reason}" for reason, names in groups.items()]

"""The words and numbers that the pages and the tables share."""

from __future__ import annotations

from accbench.results.record import Record
from accbench.site.boards import Board, Entry
from accbench.site.record_folders import Unscored

METRICS = {"auc": "AUC", "macro_f1": "macro F1", "balanced_accuracy": "balanced accuracy"}
SEES = {
    "transductive": (
        "own statistics",
        "Its features use the test subject's other unlabelled data.",
    ),
    "target": ("target windows", "It adapts to the test subject's unlabelled windows."),
    "order": ("context", "It reads neighbouring test windows, which flatters on one-label files."),
    "calibration": ("calibration", "It gets k labelled windows a class from the test subject."),
    "unlabelled": ("unlabelled data", "It also trains on the training people's other recordings."),
    "groups": ("subject groups", "It knows which training windows belong to one person."),
    "train_order": ("training order", "It knows the order of the training windows."),
    "cv": ("inner splits", "It tunes itself on leak-free splits of the training windows."),
}
QUESTIONS = {
    "loso": "Each subject is scored by a model that was trained on other people.",
    "loso-calibration": "Each subject is new to the model, but gives k labelled windows a class.",
    "contamination-free": "Each subject is scored by models trained on their own other data.",
    "cross-dataset": "The model is trained on one dataset and scored on another's subjects.",
    "leave-condition-out": "Each condition is scored by a model that never saw it.",
    "shuffled": "Windows are shuffled within each subject, so neighbours land on both sides.",
}
SIMULATED = "SIMULATED data. It shows that a pipeline works, and nothing about people or papers."
LEAKY = "LEAKY protocol. These scores are inflated, and are never ranked."
TIES = (
    "= marks the leader and the entries that cannot be told from it: p ≥ 0.05 in a paired t test "
    "over subjects, with Holm's correction over all pairs of entries. Intervals are Student's 95% "
    "over subjects. Time is processor time for all folds plus featurizing, on the machine that "
    "made the record."
)
_STATUS = {"not-applicable": "does not apply", "skipped": "not run"}
_LONGEST_NAME = 32


def metric_name(metric: str) -> str:
    return METRICS.get(metric, metric)


def short(name: str) -> str:
    """An entry's name, without its parameters where they are many."""
    model, _, params = name.partition(":")
    return f"{model}:…" if params and len(name) > _LONGEST_NAME else name


def number(value: float | None) -> str:
    return "undefined" if value is None else f"{value:.3f}"


def interval(entry: Entry) -> str:
    return " to ".join(map(number, entry.interval)) if entry.interval else ""


def rank(entry: Entry) -> str:
    return "" if entry.rank is None else f"{entry.rank}{' =' * entry.with_leader}"


def sees(record: Record) -> str:
    known = [short for key, (short, _) in SEES.items() if key in record["uses"]]
    return ", ".join(known + sorted(set(record["uses"]) - set(SEES))) or "labelled windows only"


def context(record: Record) -> str:
    """Goes beside a leader's name wherever what it sees is not shown."""
    return " (reads neighbouring windows)" if "order" in record["uses"] else ""


def cost_s(record: Record) -> float:
    return record["timing"]["cpu_s"] + record["timing"]["featurize_s"]


def duration(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.1f} s" if seconds < 10 else f"{seconds:.0f} s"
    return f"{seconds / 60:.1f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"


def question(board: Board) -> str:
    return QUESTIONS.get(board.setting.protocol.partition(":")[0], "")


def size(record: Record) -> str:
    return (
        f"{len(record['subjects'])} subjects, {len(record['classes'])} classes, "
        f"{record['windows']:,} windows of {record['window_s']:g} s."
    )


def not_run(board: Board) -> str:
    """How many models could have had an entry, and so could have led."""
    return str(sum(cell.status != "not-applicable" for cell in board.unscored) or "")


def reasons(cells: tuple[Unscored, ...]) -> list[tuple[list[str], str, str]]:
    """The models without a score, grouped by their status and reason."""
    groups: dict[tuple[str, str], list[str]] = {}
    for cell in cells:
        key = (_STATUS.get(cell.status, cell.status), cell.reason)
        groups.setdefault(key, []).append(short(cell.arguments["model"]))
    return [(models, status, reason) for (status, reason), models in groups.items()]

"""The words and numbers that the pages and the tables share."""

from __future__ import annotations

from typing import Any

from accbench.core.text import duration
from accbench.results.metrics import LOWER_IS_BETTER
from accbench.results.record import Record
from accbench.site.boards import Board, Entry
from accbench.site.record_folders import WITHDRAWN, Unscored
from accbench.site.settings import is_timeline, person_data

_METRICS = {"auc": "AUC", "f1": "F1", "macro_f1": "macro F1"}
# One endless bout, or a right total from wrong times, would satisfy any one metric alone.
_TIMELINE_COLUMNS = ("f1", "time_error", "event_recall", "false_alarms_per_hour")
SEES = {
    "transductive": (
        "standardised on {person_data}",
        "Its features are standardised on the test subject's own unlabelled data.",
    ),
    "target": ("adapted on {person_data}", "It adapts to the test subject's unlabelled windows."),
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
    "saved-model": "A model that was trained beforehand is scored on people it has not seen.",
    "shuffled": "Windows are shuffled within each subject, so neighbours land on both sides.",
}
SIMULATED = "SIMULATED data. It shows that a pipeline works, and nothing about people or papers."
LEAKY = "LEAKY protocol. These scores are inflated, and are never ranked."
SPLICED = "SPLICED data. Real clips were cut and joined. It is not a natural recording."
TUNED = "tuned on this data"
MATRIX_TUNED = "† marks a model that was tuned on the people that it is tested on."
OUTDATED = "Made by code that has since changed, and not repeated since:"
_PERSON_DATA = {
    "task": (
        "task recordings",
        "“Task recordings” are only those of the test subject that the task's labels select. With "
        "the person's other recordings included, as in everyday use, the score may be much lower.",
    ),
    "all": ("all recordings", "“All recordings” are every recording of the test subject."),
}
TIES = (
    "= marks the leader and the entries that cannot be told from it: p ≥ 0.05 in a paired t test "
    "over subjects, with Holm's correction over all pairs of entries. Intervals are Student's 95% "
    "over subjects. Time is processor time for all folds plus featurizing, on the machine that "
    "made the record."
)
_STATUS = {"not-applicable": "does not apply", "skipped": "not run"}
_LONGEST_NAME = 32


def metric_name(metric: str) -> str:
    return _METRICS.get(metric, metric.replace("_", " "))


def ranked_by(metric: str) -> str:
    return metric_name(metric) + " (lower is better)" * (metric in LOWER_IS_BETTER)


def other_metrics(board: Board) -> list[str]:
    """Those that a board shows beside the one it is ranked by."""
    shown = _TIMELINE_COLUMNS if board.timeline and board.first else ()
    return [metric for metric in shown if metric != board.entries[0].record["metric"]]


def false_positives(board: Board) -> list[tuple[list[str], list[list[str]]]]:
    """For each attribute, headers and rows: each entry's false positive rate by condition."""
    found: list[Any] = [entry.record.get("per_condition", {}) for entry in board.entries]
    tables = []
    for attribute in dict.fromkeys(attribute for own in found for attribute in own):
        rates = [
            {
                name: c["false_positive_rate"]
                for name, c in own.get(attribute, {}).items()
                if c["negatives"]
            }
            for own in found
        ]
        if len(names := list(dict.fromkeys(name for own in rates for name in own))) > 1:
            rows = [
                [short(entry.name), *(number(own.get(name)) for name in names)]
                for entry, own in zip(board.entries, rates, strict=True)
                if own
            ]
            tables.append(([f"False positive rate by {attribute}", *names], rows))
    return tables


def short(name: str) -> str:
    """An entry's name, without its parameters where they are many."""
    model, _, params = name.partition(":")
    _, bracket, choices = params.partition(" (")
    return f"{model}:…{bracket}{choices}" if params and len(name) > _LONGEST_NAME else name


def number(value: float | None) -> str:
    return "undefined" if value is None else f"{value:.{3 if value < 10 else 1}f}"


def interval(entry: Entry) -> str:
    return " to ".join(map(number, entry.interval)) if entry.interval else ""


def rank(entry: Entry) -> str:
    return "" if entry.rank is None else f"{entry.rank}{' =' * entry.with_leader}"


def marks(board: Board) -> dict[str, str]:
    """What a reader must know before reading any score: each short mark, and its sentence."""
    perturb = board.setting.perturb
    possible = [
        (board.simulated, "SIMULATED data", SIMULATED),
        (board.spliced, "SPLICED data", SPLICED),
        (
            perturb,
            f"PERTURBED ({perturb})",
            f"PERTURBED data. The test signals were altered: {perturb}.",
        ),
        (board.leaky, "LEAKY protocol", LEAKY),
        (board.unranked, "NOT RANKED", f"NOT RANKED. {board.unranked}"),
    ]
    return {mark: sentence for applies, mark, sentence in possible if applies}


def no_leader(board: Board) -> str:
    """Why an overview names no leader."""
    if board.entries and (board.leaky or board.unranked):
        return "LEAKY, not ranked" if board.leaky else "not ranked"
    return "withdrawn" if any(cell.status == WITHDRAWN for cell in board.unscored) else "no score"


def sees(entry: Entry) -> str:
    uses = entry.record["uses"]
    source = _PERSON_DATA["all" if person_data(entry.record) == "all" else "task"][0]
    known = [short.format(person_data=source) for key, (short, _) in SEES.items() if key in uses]
    if {"transductive", "target"} <= set(uses):
        known[:2] = [f"standardised and {known[1]}"]
    found = [*[TUNED] * entry.tuned, *known, *sorted(set(uses) - set(SEES))]
    return ", ".join(found) or "labelled windows only"


def legend(board: Board) -> list[str]:
    """Explains the words of `sees` that bear on how far a score can be trusted."""
    used = {person_data(entry.record) for entry in board.entries}
    lines = [sentence for key, (_, sentence) in _PERSON_DATA.items() if key in used]
    if any(entry.tuned for entry in board.entries):
        lines.append(
            f"A model {TUNED} was designed, tuned or trained with these people's recordings, "
            "which may flatter it."
        )
    return lines


def outdated(board: Board) -> str:
    names = [short(entry.name) for entry in board.entries if entry.outdated]
    listed = "every entry" if len(names) == len(board.entries) else ", ".join(names)
    return f"{OUTDATED} {listed}." if names else ""


def cautions(entry: Entry) -> str:
    """Goes beside an entry's name wherever what it sees is not shown."""
    found = ["reads neighbouring windows"] * ("order" in entry.record["uses"])
    found += [TUNED] * entry.tuned
    return f" ({', '.join(found)})" if found else ""


def matrix_cell(entry: Entry | None) -> str:
    return number(entry.score) + " †" * entry.tuned if entry else ""


def shade(entry: Entry) -> float:
    """From 0 for a useless score to 1 for a perfect one."""
    score = entry.score or 0.0
    if entry.record["metric"] in LOWER_IS_BETTER:
        return 1 - score
    return 2 * score - 1 if entry.record["metric"] == "auc" else score


def cost_s(record: Record) -> float:
    return record["timing"]["cpu_s"] + record["timing"]["featurize_s"]


def question(board: Board) -> str:
    return QUESTIONS.get(board.setting.protocol.partition(":")[0], "")


def size(record: Record) -> str:
    counts = f"{len(record['subjects'])} subjects, {len(record['classes'])} classes"
    if not is_timeline(record):
        return f"{counts}, {record['windows']:,} windows of {record['window_s']:g} s."
    labelled_s = sum(record["per_class"][name]["true_s"] or 0 for name in record["classes"])
    return (
        f"{counts}, {duration(labelled_s)} of labelled time. Each model labels whole recordings "
        "with windows of its own choice, and is scored on the time."
    )


def not_run(board: Board) -> str:
    """How many models could have had an entry, and so could have led."""
    return str(sum(cell.status != "not-applicable" for cell in board.unscored) or "")


def reasons(cells: tuple[Unscored, ...]) -> list[tuple[list[str], str, str]]:
    """The models without a score, grouped by their status and reason."""
    groups: dict[tuple[str, str], list[str]] = {}
    for cell in cells:
        key = (_STATUS.get(cell.status, cell.status), cell.reason)
        groups.setdefault(key, []).append(short(cell.model))
    return [(models, status, reason) for (status, reason), models in groups.items()]

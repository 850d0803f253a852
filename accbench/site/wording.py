"""The words and numbers that the pages and the tables share."""

from __future__ import annotations

from collections.abc import Sequence

from accbench.core.text import duration
from accbench.results.metrics import LOWER_IS_BETTER
from accbench.results.record import Record, conditions_with_negatives
from accbench.site import questions
from accbench.site.boards import Board, Entry
from accbench.site.core_view import CoreRow
from accbench.site.names import is_shortened, short_names
from accbench.site.record_folders import NOT_APPLICABLE, WITHDRAWN
from accbench.site.settings import is_timeline, person_data
from accbench.suites.unscored import Unscored

_METRICS = {"auc": "AUC", "f1": "F1", "macro_f1": "macro F1"}
# One endless bout, or a right total from wrong times, would satisfy any one metric alone.
_TIMELINE_COLUMNS = ("f1", "time_error", "event_recall", "false_alarms_per_hour")
EXTRA_INFORMATION = {
    "transductive": (
        "standardised on {person_data}",
        "Its features are standardised on the test subject's own unlabelled data.",
    ),
    "target": ("adapted on {person_data}", "It adapts to the test subject's unlabelled windows."),
    "order": (
        "neighbouring windows",
        "It reads neighbouring test windows, which flatters it on files that have one label.",
    ),
    "calibration": (
        "calibration labels",
        "It gets k labelled windows of each class from the test subject.",
    ),
    "unlabelled": ("unlabelled data", "It also trains on the training people's other recordings."),
    "groups": ("subject ids", "It knows which training windows belong to one person."),
    "train_order": ("training order", "It knows the order of the training windows."),
    "cv": (
        "inner cross-validation",
        "It tunes itself by cross-validation on the training windows.",
    ),
}
SIMULATED = "SIMULATED data. It shows that the code runs, and nothing about people or papers."
LEAKY = "LEAKY protocol. Data leakage inflates these scores, so they are never ranked."
SPLICED = "SPLICED data. Real clips were cut and joined. It is not a natural recording."
TUNED = "tuned on this data"
SHORTENED = "under-trained"
SHORTENED_MEANS = (
    "A network that was trained on a shortened schedule to save time. "
    "With full training it may score higher."
)
FLOOR = "floor"
FLOOR_MEANS = "It always predicts the commonest class. A useful model must beat it."
OVERVIEW = (
    "Each leaderboard ranks models that were tested on exactly the same data. Up to three are "
    "named as ahead, and only if all the others are significantly behind the top score."
)
MATRIX = (
    "Each column is the dataset that the models were trained on. A dataset's own column, on "
    "people held out of it, shows what the change of dataset (the domain shift) costs."
)
INFLATION = (
    "The same model on the same people, with windows shuffled (LEAKY) and with whole recordings "
    "or blocks held out (contamination-free). The gap is what data leakage adds."
)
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
    "= marks the top score and those that are not significantly different from it (p ≥ 0.05 in a "
    "paired t test over subjects, with Holm's correction over all pairs of models)."
)
COLUMNS = (
    "Scores are means over subjects, with Student's 95% confidence interval (CI). Extra "
    "information is what a model was given beyond labelled training windows. Time is the processor "
    "time for feature extraction and all folds, on the machine that made the record."
)
_TIMELINE = (
    "F1 is measured on time. Time error is the error in a class's total time, as a share of the "
    "true total. Event recall is the share of true bouts that were found."
)
_STATUS = {NOT_APPLICABLE: "does not apply", "skipped": "not run"}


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
    found = [conditions_with_negatives(entry.record) for entry in board.entries]
    tables = []
    for attribute in dict.fromkeys(attribute for own in found for attribute in own):
        rates = [
            {name: c["false_positive_rate"] for name, c in own.get(attribute, {}).items()}
            for own in found
        ]
        if len(names := list(dict.fromkeys(name for own in rates for name in own))) > 1:
            rows = [
                [named(entry), *(number(own.get(name)) for name in names)]
                for entry, own in zip(board.entries, rates, strict=True)
                if own
            ]
            tables.append(([f"False positive rate by {attribute}", *names], rows))
    return tables


def named(entry: Entry | CoreRow) -> str:
    """An entry's short name, for places that show no other marks."""
    return entry.label + f" ({SHORTENED})" * entry.shortened


def short(name: str) -> str:
    """`named`, for a model that has no entry."""
    return short_names([name])[name] + f" ({SHORTENED})" * is_shortened(name)


def full_names(board: Board) -> list[str]:
    """Spells out the short names, where no page can be linked to."""
    return [f"{named(e)} is {e.name}." for e in board.entries if e.label != e.name]


def tags(entry: Entry | CoreRow) -> list[str]:
    return [SHORTENED] * entry.shortened + [FLOOR] * entry.floor


def listed(names: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def number(value: float | None) -> str:
    return "undefined" if value is None else f"{value:.{3 if value < 10 else 1}f}"


def interval(entry: Entry) -> str:
    return " to ".join(map(number, entry.interval)) if entry.interval else ""


def rank(board: Board, entry: Entry) -> str:
    tied = entry.with_leader and len(board.tied) > 1
    return "" if entry.rank is None else f"{entry.rank}{' =' * tied}"


def verdict(board: Board) -> str:
    """Whether any model is really ahead."""
    tied, ranked = board.tied, sum(entry.rank is not None for entry in board.entries)
    if ranked < 2:
        return ""
    names = listed([entry.label + cautions(entry) for entry in tied])
    if len(board.ahead) == 1:
        return f"{names} is significantly ahead of every other model."
    if board.ahead:
        return (
            f"{names} lead, with no significant difference from the top score. "
            "Every other model is significantly behind it."
        )
    if any(entry.floor for entry in tied):
        return (
            "The top score is not significantly better than always predicting the commonest class."
        )
    return (
        f"There is no clear leader: {len(tied)} of the {ranked} models share the top score or "
        "are not significantly different from it."
    )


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
    """Why an overview names no model as ahead."""
    if board.leader:
        if len(board.entries) == 1:
            return "no rival"
        return "tied with the floor" if any(e.floor for e in board.tied) else "no clear leader"
    if board.entries and (board.leaky or board.unranked):
        return "LEAKY, not ranked" if board.leaky else "not ranked"
    return "withdrawn" if any(cell.status == WITHDRAWN for cell in board.unscored) else "no score"


def extra_information(entry: Entry) -> str:
    uses = entry.record["uses"]
    source = _PERSON_DATA["all" if person_data(entry.record) == "all" else "task"][0]
    kinds = EXTRA_INFORMATION
    known = [short.format(person_data=source) for key, (short, _) in kinds.items() if key in uses]
    if {"transductive", "target"} <= set(uses):
        known[:2] = [f"standardised and {known[1]}"]
    found = [*[TUNED] * entry.tuned, *known, *sorted(set(uses) - set(kinds))]
    return ", ".join(found) or "none"


def legend(board: Board) -> list[str]:
    """Explains the marks that bear on how far a score can be trusted."""
    used = {person_data(entry.record) for entry in board.entries}
    lines = [sentence for key, (_, sentence) in _PERSON_DATA.items() if key in used]
    if any(entry.tuned for entry in board.entries):
        lines.append(
            f"A model {TUNED} was designed, tuned or trained with these people's recordings, "
            "which may flatter it."
        )
    if any(entry.shortened for entry in board.entries):
        lines.append(f"{SHORTENED.capitalize()}: {SHORTENED_MEANS}")
    return [_TIMELINE] * board.timeline + lines + [TIES] * (len(board.tied) > 1)


def outdated(board: Board) -> str:
    names = [named(entry) for entry in board.entries if entry.outdated]
    which = "every entry" if len(names) == len(board.entries) else ", ".join(names)
    return f"{OUTDATED} {which}." if names else ""


def cautions(entry: Entry) -> str:
    """Goes beside an entry's name wherever its extra information is not shown."""
    found = [SHORTENED] * entry.shortened
    found += ["reads neighbouring windows"] * ("order" in entry.record["uses"])
    found += [TUNED] * entry.tuned
    return f" ({', '.join(found)})" if found else ""


def matrix_cell(entry: Entry | None) -> str:
    return number(entry.score) + " †" * entry.tuned if entry else ""


def facts(board: Board) -> str:
    """The task, the protocol and the amount of data."""
    parts = [board.description, questions.method(board), board.first and _size(board.first)]
    return " ".join(map(str, filter(None, parts)))


def _size(record: Record) -> str:
    counts = f"{len(record['subjects'])} subjects, {len(record['classes'])} classes"
    if not is_timeline(record):
        return f"{counts}, {record['windows']:,} windows of {record['window_s']:g} s."
    labelled_s = sum(record["per_class"][name]["true_s"] or 0 for name in record["classes"])
    return (
        f"{counts}, {duration(labelled_s)} of labelled time. Each model labels whole recordings "
        "with windows of its own choice, and is scored on the time."
    )


def models(board: Board) -> str:
    return str(len(board.entries)) + f", and {board.not_run} not run" * bool(board.not_run)


def reasons(cells: tuple[Unscored, ...]) -> list[tuple[list[str], str, str]]:
    """The models without a score, grouped by their status and reason."""
    groups: dict[tuple[str, str], list[str]] = {}
    for cell in cells:
        key = (_STATUS.get(cell.status, cell.status), cell.reason)
        groups.setdefault(key, []).append(short(cell.model))
    return [(names, status, reason) for (status, reason), names in groups.items()]

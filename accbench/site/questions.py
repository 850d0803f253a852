"""The question that a board answers, its heading, and what it does and does not measure."""

from __future__ import annotations

from dataclasses import dataclass

from accbench.site.boards import Board

NEW_PEOPLE = "Does it work on a new person?"
CONDITIONS = "Does it hold up in other postures, movements and surroundings?"
CALIBRATION = "What do a few labels from the new person add?"
SAME_PERSON = "Does a model trained on one person work on their other data?"
TRANSFER = "Does it work on another dataset or sensor?"
OTHER = "What do other protocols find?"
LEAKAGE = "How much does data leakage inflate a score?"
QUESTIONS = (NEW_PEOPLE, CONDITIONS, CALIBRATION, SAME_PERSON, TRANSFER, OTHER, LEAKAGE)

_MOST_CLASSES = 6


@dataclass(frozen=True)
class _Protocol:
    """`tested` ends the words on what a board measures, and `untested` those on what it omits."""

    question: str
    heading: str
    tested: str
    untested: str


_PROTOCOLS = {
    "loso": _Protocol(
        NEW_PEOPLE, "new people", "for people it was not trained on", "on another dataset"
    ),
    "saved-model": _Protocol(
        NEW_PEOPLE,
        "a saved model",
        "when it was trained beforehand and is used as it is",
        "after training on this dataset",
    ),
    "loso-calibration": _Protocol(
        CALIBRATION,
        "new people with calibration",
        "for a new person who has labelled {k} windows of each class",
        "on another dataset",
    ),
    "contamination-free": _Protocol(
        SAME_PERSON,
        "within each person",
        "when it is trained on other data of the same person alone",
        "on new people",
    ),
    "leave-condition-out": _Protocol(
        CONDITIONS,
        "unseen conditions",
        "in a condition, such as a posture, that it was not trained on",
        "on another dataset",
    ),
    "cross-dataset": _Protocol(
        TRANSFER, "across datasets", "after training on {dataset}", "after training on {tested}"
    ),
    "shuffled": _Protocol(
        LEAKAGE,
        "shuffled windows",
        "when neighbouring windows leak from the training set into the test set",
        "on new recordings",
    ),
}
_METHODS = {
    "loso": "Leave-one-subject-out cross-validation or, with fewer folds, k-fold by subject.",
    "loso-calibration": "Cross-validation by subject, with personalisation to each test subject.",
    "contamination-free": "Within-subject cross-validation on held-out recordings or blocks.",
}
# These two share a board.
_BY_SUBJECT = {
    "loso": "Leave-one-subject-out cross-validation.",
    "subject-kfold": "K-fold cross-validation by subject.",
}
_UNKNOWN = _Protocol(OTHER, "{protocol}", "under the protocol {protocol}", "under other protocols")


def _protocol(board: Board) -> _Protocol:
    return _PROTOCOLS.get(board.setting.protocol.partition(":")[0], _UNKNOWN)


def question(board: Board) -> str:
    setting, asked = board.setting, _protocol(board).question
    if board.leaky:
        return LEAKAGE
    if setting.perturb or setting.test_dataset:
        return TRANSFER
    return CONDITIONS if asked == NEW_PEOPLE and setting.task == "speech-anywhere" else asked


def heading(board: Board) -> str:
    """As "respeck, speech: new people", and in brackets whatever else sets the board apart."""
    setting = board.setting
    data = " → ".join(filter(None, [setting.dataset, setting.test_dataset]))
    tasks = " → ".join(filter(None, [setting.task, setting.test_task]))
    name, _, settings = setting.protocol.partition(":")
    more = ", ".join(filter(None, ["over time" * board.timeline, settings, *board.qualifiers]))
    subject = ", ".join(filter(None, [data, tasks]))
    return f"{subject}: {_protocol(board).heading.format(protocol=name)}" + f" ({more})" * bool(
        more
    )


def method(board: Board) -> str:
    """The protocol in the field's usual words, which the record's command has by name."""
    run = {entry.record["components"]["protocol"]["name"] for entry in board.entries}
    if len(run) == 1 and (sole := _BY_SUBJECT.get(*run)):
        return sole
    return _METHODS.get(board.setting.protocol.partition(":")[0], "")


def measures(board: Board) -> str:
    """One sentence, from the records alone, so that it holds for any dataset and plugin."""
    if not (record := board.first):
        return ""
    setting, protocol, classes = board.setting, _protocol(board), record["classes"]
    data = setting.test_dataset or setting.dataset
    named = f"{len(classes)} classes"
    named += f" ({', '.join(classes)})" * (len(classes) <= _MOST_CLASSES)
    if board.timeline:
        sought = f"“{classes[1]}”" if len(classes) == 2 else f"each of {named}"
        skill = (
            f"finds when {sought} occurs in {'altered' if setting.perturb else 'whole'} recordings"
        )
    else:
        skill = "tells “{1}” from “{0}”".format(*classes) if len(classes) == 2 else ""
        skill = skill or f"recognises {named}"
        skill += (
            f" in {'altered' if setting.perturb else 'single'} {record['window_s']:g} s windows"
        )
    limits = [
        "on real people" * board.simulated,
        "on natural recordings" * board.spliced,
        "with a real second sensor" * bool(setting.perturb),
        "over continuous time" * (not board.timeline),
    ]
    names = {"dataset": setting.dataset, "tested": data, "protocol": setting.protocol, "k": board.k}
    *others, last = [*filter(None, limits), protocol.untested.format(**names)]
    untested = f"{', '.join(others)} or {last}" if others else last
    return (
        f"This leaderboard measures how well a model {skill} of {data}, "
        f"{protocol.tested.format(**names)}; it does not measure performance {untested}."
    )

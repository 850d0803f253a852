"""Guesses each file's subject and label from its path."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from pathlib import PurePosixPath

from accbench.readers.intervals.pairing import without_suffix
from accbench.readers.signals.names import words

_SUBJECT = re.compile(
    r"(?<![a-z0-9])(s|p|u|id|sub|subj|subject|participant|person|user|volunteer)[-_ ]?\d+(?!\d)",
    re.IGNORECASE,
)
_TAKE = re.compile(r"(take|trial|run|rep|session|rec|recording|part)?[\d-]*", re.IGNORECASE)
LIKELY_LABEL = re.compile(r"speech|speak|talk|silen|quiet|breath|cough|walk|sitt|stand|still")
_SPEECH = re.compile(r"speech|speak|spoke|talk|voic|vocal|\bchat|convers|sounding|aloud")
_NEGATED = re.compile(
    r"\b(no|non|not|un)( |speech|speak|spoke|talk|voic|vocal)|without|less\b|silen"
)


def subject_in(path: PurePosixPath) -> str:
    """The last part of a path that looks like a person's number, or else the file's name."""
    found = [match[0] for match in _SUBJECT.finditer("/".join(path.parts[-3:]))]
    return found[-1] if found else without_suffix(path.name)


def speech_last(labels: Collection[str]) -> list[str] | None:
    """Of two labels of which one means speech, the other and then that one."""
    speech = [label for label in labels if means_speech(label)]
    if len(labels) != 2 or len(speech) != 1:
        return None
    return [*(label for label in labels if label not in speech), *speech]


def means_speech(label: str) -> bool:
    return bool(_SPEECH.search(words(label))) and not _NEGATED.search(words(label))


def guess(paths: Sequence[PurePosixPath]) -> list[tuple[str, str]]:
    """A subject and a label for each path. Either may be blank."""
    texts = ["/".join([*path.parent.parts, without_suffix(path.name)]) for path in paths]
    numbered = [_SUBJECT.search(text) for text in texts]
    if all(numbered):
        subjects = [found[0] for found in numbered if found]
        rests = _distinctive([_tokens(_SUBJECT.sub("", text)) for text in texts])
    else:
        tokens = _distinctive([_tokens(text) for text in texts])
        subjects = [
            next((t for t in one if not LIKELY_LABEL.match(t.lower())), "") for one in tokens
        ]
        rests = [[t for t in one if t != name] for one, name in zip(tokens, subjects, strict=True)]
    labels = ["_".join(t for t in rest if not _TAKE.fullmatch(t)) for rest in rests]
    return list(zip(subjects, labels, strict=True))


def _tokens(text: str) -> list[str]:
    marks = r"[/_ ]+" if re.search(r"[_ ]", text) else r"[/-]+"
    return list(dict.fromkeys(filter(None, (part.strip("-.") for part in re.split(marks, text)))))


def _distinctive(tokens: list[list[str]]) -> list[list[str]]:
    """Without the words that every path has."""
    common = set.intersection(*map(set, tokens)) if len(tokens) > 1 else set()
    return [[token for token in one if token not in common] for one in tokens]

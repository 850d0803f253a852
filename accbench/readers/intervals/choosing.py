"""Takes one recording's labels, and its wearer's alone, from a file that may hold others'."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from difflib import SequenceMatcher
from pathlib import PurePosixPath

from accbench.core.errors import DataError, some
from accbench.readers.intervals.marks import LabelFile, Mark, Tier
from accbench.readers.intervals.pairing import named_for, pair_up
from accbench.readers.signals.names import words

_WEARER = re.compile(r"(.* )?(wearer|self)( \D*)?|subject|participant|focal|target")
_OTHER = re.compile(
    r"\b(partners?|others?|interlocutor|experimenter|interviewer|confederate|non ?wearer)\b"
)
_TOPIC = re.compile(
    r"speech|speak(?!er)|talk|voice|vocal|utter|word|phon|transcri|sound|silence|activit|action"
    r"|behavio|gestur|postur|gaze|laugh|cough|label|annot|event|note|comment|remark|sync|default"
)
"""Words by which a tier's name says what is annotated, and not who."""
_NOBODY = re.compile(r"|speech|no focal subject")


def labels_of(
    labels: LabelFile,
    recording: str = "",
    *,
    subject: str = "",
    tier: str | None = None,
    recordings: Sequence[str] = (),
    subjects: Collection[str] = (),
) -> LabelFile:
    """The marks of one recording, on its own clock, in the tier that describes its wearer.

    `tier` names a tier or a speaker. Without it, the one named for `subject` counts, or else
    the only one. `recordings` are all that the file serves, and `subjects` everyone in the study.
    """
    notes = list(labels.notes)
    part = _part(labels, recording, recordings or [recording], subject, notes)
    marks = labels.by_recording.get(part, []) if part is not None else []
    used = labels.tiers_by_recording.get(part, []) if part is not None else []
    known = list(labels.tiers) or used
    if not labels.tiers and (tier or any(len(t) > 1 for t in labels.tiers_by_recording.values())):
        # An export leaves out a tier where it is empty, but shows it in other recordings.
        known = list(dict.fromkeys(t for own in labels.tiers_by_recording.values() for t in own))
    chosen = _tiers(labels, known, subject, tier, subjects, notes) if used else []
    wanted = set(chosen)
    marks = [mark for mark in marks if (mark.tier, mark.subject) in wanted]
    if shift_s := origin_s(labels, recording, notes):
        marks = [replace(m, start_s=m.start_s + shift_s, end_s=m.end_s + shift_s) for m in marks]
    return LabelFile(marks, labels.format, chosen, notes=notes, name=labels.name)


def marks_of_all(labels: LabelFile, tier: str | None, notes: list[str]) -> list[Mark]:
    """Every recording's marks in `tier`. With none named, a lone tier must be the wearer's."""
    used = list(dict.fromkeys(one for own in labels.tiers_by_recording.values() for one in own))
    if not used or (tier is None and len(used) > 1):
        return list(labels.marks)
    wanted = set(_tiers(labels, list(labels.tiers) or used, "", tier, (), notes))
    return [mark for mark in labels.marks if (mark.tier, mark.subject) in wanted]


def parts_for(labels: LabelFile, recordings: Sequence[str]) -> dict[str, list[str]]:
    """For each recording, the names under which the file may hold its labels."""
    owners: dict[str, list[str]] = {}
    for name in filter(None, labels.by_recording):
        for alias in dict.fromkeys((name, *labels.aliases.get(name, ()))):
            owners.setdefault(alias, []).append(name)
    paired = pair_up(tuple(dict.fromkeys(recordings)), tuple(owners))
    return {
        recording: list(dict.fromkeys(name for alias in aliases for name in owners[alias]))
        for recording, aliases in paired.items()
    }


def _part(
    labels: LabelFile, recording: str, recordings: Sequence[str], subject: str, notes: list[str]
) -> str | None:
    """The name under which the file holds this recording's labels, if it holds any."""
    names = list(labels.by_recording)
    if names in ([], [""]):
        return ""
    if "" in names:
        notes.append(f"{labels.name}: rows that name no recording are unused.")
    paired = parts_for(labels, recordings)
    own, any_paired = paired[recording], any(paired.values())
    if len(own) == 1:
        return own[0]
    if own:
        raise DataError(
            f"{labels.name} has labels for {some(own)}, and each could be {recording}. "
            "Export one of them alone."
        )
    if len(names) == 1:
        speakers = [str(tier) for tier in labels.tiers_by_recording[names[0]]]
        # A lone name is often that of a video, which may show several wearers.
        if not any_paired or named_for(subject, speakers):
            return names[0]
    if labels.recordings or not any_paired:
        raise DataError(
            f"{labels.name} has labels for {some(filter(None, names), 8)}, and none for "
            f"{recording or 'an unnamed recording'}. Give a recording and its labels one name."
        )
    notes.append(f"{labels.name} names other recordings, and not {recording}.")
    return None


def _tiers(
    labels: LabelFile,
    known: list[Tier],
    subject: str,
    wanted: str | None,
    subjects: Collection[str],
    notes: list[str],
) -> list[Tier]:
    listed = some(dict.fromkeys(filter(None, map(str, known))), 10)
    if not listed:
        return known
    kind = "tiers" if any(tier.name for tier in known) else "speakers"
    lacks = f", and no annotation in '{wanted}'" if wanted else ""
    unclear = DataError(f"{labels.name} has the {kind} {listed}{lacks}. Choose one with --tier.")
    filled = {tier for own in labels.tiers_by_recording.values() for tier in own}
    asked = _named(wanted, known) if wanted else []
    if len(asked) == 1:
        return asked
    among = asked or known
    own = [] if wanted and not asked else _named(subject, among) or _wearers(among)
    if own:
        if len({tier.speaker for tier in among} - {""}) == 1:
            own += [tier for tier in among if tier == (own[0].name, "") and tier not in own]
        in_use = {tier.name for tier in own if tier in filled}
        if len(in_use) > 1:
            raise unclear
        if in_use and any(tier.name not in in_use for tier in own):
            own = [tier for tier in own if tier.name in in_use]
            notes.append(
                f"{labels.name}: of the wearer's tiers only '{own[0]}' has annotations, and it was "
                "used. To choose, give --tier."
            )
        return own
    people = [name for name in subjects if name != subject]
    by_id = {tier for name in people for tier in _named(name, among)}
    rest = [tier for tier in among if tier not in by_id and not _is_other(tier)]
    if not labels.tiers and (not rest or (by_id and not wanted)):
        # Such a format has no trace of a person who never did anything.
        notes.append(f"{labels.name} has labels for {listed} only. None is taken as the wearer's.")
        return []
    used = [tier for tier in rest if tier in filled]
    empty = [tier for tier in among if tier not in filled and tier.name != "default"]
    speakers = {tier.speaker for tier in used} - {""}
    if (wanted and not asked) or len({tier.name for tier in used}) != 1 or len(speakers) > 1:
        raise unclear
    anonymous = _NOBODY.fullmatch(words(used[0].speaker))
    # Beside a partner's, only labels of nobody in particular can be the wearer's by default.
    if len(rest) < len(among) and (used[0].name or not anonymous):
        raise unclear
    if any(_another_persons(used[0], tier) for tier in empty):
        raise unclear
    if empty or len(rest) < len(among) or (subject and not used[0].name and not anonymous):
        notes.append(
            f"{labels.name} has the {kind} {listed}, and '{used[0]}' was taken as the wearer's. "
            "To choose, give --tier."
        )
    return used


def _named(name: str, tiers: list[Tier]) -> list[Tier]:
    found = named_for(name, [tier.name for tier in tiers] + [tier.speaker for tier in tiers])
    if exact := [tier for tier in tiers if name and tier.name == name]:
        return exact
    named = dict.fromkeys(tiers[at % len(tiers)] for at in found)
    # The tier p1_partner is not p1's.
    return [tier for tier in named if not _is_other(tier) or _OTHER.search(words(name))]


def _wearers(tiers: list[Tier]) -> list[Tier]:
    found = [tier for tier in tiers if any(_WEARER.fullmatch(words(text)) for text in tier)]
    return [tier for tier in found if not _is_other(tier)]


def _is_other(tier: Tier) -> bool:
    return any(_OTHER.search(words(text)) for text in tier)


def _another_persons(a: Tier, b: Tier) -> bool:
    """Whether two tiers may be two people's, as speech_A and speech_B, or mother and child."""
    if a.speaker and b.speaker:
        return a.speaker != b.speaker
    one, other = a.name[:100], b.name[:100]
    if not (_TOPIC.search(words(one)) or _TOPIC.search(words(other))):
        return True
    same = SequenceMatcher(None, one, other).find_longest_match().size
    return same >= 4 or max(len(one), len(other)) - same <= 1


def origin_s(labels: LabelFile, recording: str, notes: list[str]) -> float:
    """ELAN counts time from a point that may lie some way into each linked file."""
    if not any(labels.origins_s.values()):
        return 0.0
    master, *others = labels.origins_s
    base = PurePosixPath(recording.replace("\\", "/")).name
    linked = [name for name in labels.origins_s if name.casefold() == base.casefold()]
    tables = tuple(name for name in others if name.lower().endswith((".csv", ".txt", ".tsv")))
    linked = linked or pair_up((recording,), tables)[recording]
    if len(linked) == 1:
        if seconds := labels.origins_s[linked[0]]:
            notes.append(
                f"{labels.name}: {linked[0]}'s TIME_ORIGIN adds {seconds:g} s to each time."
            )
        return seconds
    notes.append(
        f"{labels.name} has a TIME_ORIGIN, and does not link {base or 'the sensor file'}. The "
        f"sensor is taken to have started with {master}, which adds {labels.origins_s[master]:g} s "
        "to each time. If it did not, give --offset."
    )
    return labels.origins_s[master]

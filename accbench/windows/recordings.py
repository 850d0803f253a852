"""Reads a dataset's recordings through the cache of parsed data."""

from __future__ import annotations

import json
import os
import time
import tomllib
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any

from accbench.cache.keys import component_key, entry_key
from accbench.cache.source_digest import harness_digest
from accbench.cache.store import Item, Store
from accbench.core.dataset import Card, Interval, Recording, Track
from accbench.core.errors import DataError, PluginError
from accbench.core.files import home
from accbench.core.hashing import digest, file_digest, natural_key
from accbench.core.progress import collecting_notices
from accbench.registry.build import Built, build
from accbench.registry.discovery import registry

# A file changed this recently could change again within the resolution of its timestamps.
_SETTLED_NS = 2_000_000_000


class Source:
    """A dataset, parsed once. `warnings` collects what its reader had to say."""

    def __init__(self, built: Built) -> None:
        self.built = built
        self.card: Card = built.instance.card
        if not isinstance(self.card, Card):
            raise PluginError(f"The card of the dataset '{built.spec}' is not an accbench.Card.")
        self.warnings: dict[str, None] = {}
        self._store = Store(home("cache"))
        self._held: dict[str, list[Recording]] = {}

    @cached_property
    def key(self) -> str | None:
        """Of everything the recordings follow from. None if that is not known."""
        if not hasattr(self.built.instance, "files"):
            return None
        if self.built.named and self.built.entry is None:
            identity = str(self.built.spec)
        else:
            identity = component_key(self.built)
        paths = [os.fspath(path) for path in self.built.instance.files()]
        code = [harness_digest("core", "readers", "data"), _plugin_readers() if paths else []]
        key = digest(identity, code, self._content(paths))
        return key if self._store.keeps(key) else None

    def _content(self, paths: list[str]) -> str:
        paths = sorted(set(paths))
        try:
            stats = [os.stat(path) for path in paths]
        except FileNotFoundError as error:
            raise DataError(
                f"The dataset '{self.card.name}' lacks its file {error.filename}."
            ) from error
        state = digest(paths, [(s.st_size, s.st_mtime_ns, s.st_ctime_ns, s.st_ino) for s in stats])
        if known := self._store.get("files", state):
            return known.meta
        settled = all(time.time_ns() - stat.st_ctime_ns > _SETTLED_NS for stat in stats)
        content = digest(paths, [_content_digest(Path(path)) for path in paths])
        if settled:
            self._store.put("files", state, Item(content))
        return content

    def subjects(self, most: int | None = None) -> list[str]:
        names: Sequence[str] = list(self.built.instance.subjects())
        if not all(isinstance(name, str) for name in names) or len(set(names)) < len(names):
            raise PluginError(f"The subjects of '{self.card.name}' must be distinct strings.")
        return sorted(names, key=natural_key)[:most]

    def recordings(self, subject: str) -> list[Recording]:
        """All of a subject's recordings, read-only, the card's listed copies among them."""
        if self.key is None:
            if subject not in self._held:
                self._held[subject] = self._parse(subject)[0]
            return self._held[subject]
        key = digest(self.key, subject)
        item = self._store.get("recordings", key)
        if item and (signals := self._store.get("recordings", item.meta["signals"])):
            self.warnings |= dict.fromkeys(item.meta["warnings"])
            return [
                _unpack(meta, subject, signals.arrays[str(index)])
                for index, meta in enumerate(item.meta["recordings"])
            ]
        recordings, said = self._parse(subject)
        arrays = {str(index): recording.signal for index, recording in enumerate(recordings)}
        # Apart, and named by their content: new labels or a new card do not store them again.
        content = digest(arrays)
        self._store.put("recordings", content, Item(None, arrays))
        packed = [_pack(recording) for recording in recordings]
        meta = {"recordings": packed, "warnings": said, "signals": content}
        self._store.put("recordings", key, Item(meta))
        return recordings

    def _parse(self, subject: str) -> tuple[list[Recording], list[str]]:
        # The reader's warnings are kept, so that a run on cached data repeats them.
        with collecting_notices(shown=False) as said:
            recordings = list(self.built.instance.recordings(subject))
        for recording in recordings:
            if not isinstance(recording, Recording) or recording.subject != subject:
                raise PluginError(
                    f"'{self.card.name}' must yield accbench.Recording objects of the subject "
                    f"it is asked for ('{subject}')."
                )
        self.warnings |= dict.fromkeys(said)
        return [_unpack(_pack(r), subject, r.signal.view()) for r in recordings], said


def _content_digest(path: Path) -> str:
    """A card counts by what it says, without its comments and layout."""
    if path.name == "card.toml":
        with suppress(ValueError, RecursionError):
            return digest(json.dumps(tomllib.loads(path.read_text("utf-8-sig")), default=str))
    return file_digest(path)


def _plugin_readers() -> list[str]:
    """The code of each reader of sensor files that a plugin registers. Any may claim a file."""
    claims = sorted(registry().claims.items())
    readers = [entries[0] for (kind, _), entries in claims if kind == "reader"]
    return [
        entry_key(entry) or component_key(build("reader", entry.component.name))
        for entry in readers
        if not entry.missing
    ]


def pack_track(track: Track) -> Any:
    if isinstance(track, str):
        return track
    return [(float(span.start_s), float(span.end_s), str(span.label)) for span in track]


def _unpack_track(packed: Any) -> Track:
    return packed if isinstance(packed, str) else tuple(Interval(*span) for span in packed)


def _pack(recording: Recording) -> dict[str, Any]:
    return {
        "name": recording.name,
        "rate_hz": float(recording.rate_hz),
        "labels": pack_track(recording.labels),
        "attributes": {key: str(value) for key, value in recording.attributes.items()},
        "tracks": {name: pack_track(track) for name, track in recording.tracks.items()},
        "source": recording.source,
        "clock": recording.clock,
        "start_s": float(recording.start_s),
    }


def _unpack(meta: dict[str, Any], subject: str, signal: Any) -> Recording:
    signal.flags.writeable = False
    tracks = {name: _unpack_track(track) for name, track in meta["tracks"].items()}
    fields: dict[str, Any] = meta | {"labels": _unpack_track(meta["labels"]), "tracks": tracks}
    return Recording(subject=subject, signal=signal, **fields)

"""What a model's page says: who made it, how it was set, and its scores."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from accbench.core.detector import Detector, Measurement
from accbench.registry.discovery import Entry as Claim
from accbench.registry.discovery import registry
from accbench.site.boards import Board, Entry
from accbench.site.core_view import CoreRow, CoreView
from accbench.site.installed import Installed, declared_tuned_on


@dataclass(frozen=True, eq=False)
class ModelPage:
    """Whatever the records hold comes from them, since the model may not be installed here."""

    name: str
    scores: Sequence[tuple[Board, Entry]]
    core: CoreView

    @cached_property
    def claim(self) -> Claim | None:
        """The installed model, unless the records come from another of the same name."""
        claims = registry().claims.get(("model", self.name), [])
        return next((claim for claim in claims if claim.plugin.name in self.plugins), None)

    @property
    def plugins(self) -> dict[str, str | None]:
        """The version of each plugin that the records name. A Python object has none."""
        parts = (entry.record["components"]["model"] for _, entry in self.scores)
        return {part["plugin"]: part["version"] for part in parts if part["plugin"]}

    @cached_property
    def detector(self) -> Detector | None:
        """Set if it also comes as a detector that trains itself."""
        built = Installed().built("detector", self.name) if self.claim else None
        return built.instance if built else None

    @property
    def measured(self) -> dict[tuple[str, str, bool], list[Measurement]]:
        """The detector's figures, by their data, their command and whether that data is spliced."""
        found: dict[tuple[str, str, bool], list[Measurement]] = {}
        for figure in self.detector.measured if self.detector else ():
            found.setdefault((figure.data, figure.command, figure.spliced), []).append(figure)
        return found

    @property
    def factory(self) -> str:
        """As "module:name"."""
        factory = self.claim.component.factory if self.claim else ""
        if isinstance(factory, str):
            return factory
        name = getattr(factory, "__name__", "")
        return f"{factory.__module__}:{name}" if name.isidentifier() else ""

    @property
    def url(self) -> str:
        url = self.claim.component.url if self.claim else ""
        return url if url.startswith(("https://", "http://")) else ""

    @property
    def tuned_on(self) -> list[str]:
        records = [entry.record for _, entry in self.scores]
        return sorted({n for r in records for n in (*r.get("tuned_on", ()), *declared_tuned_on(r))})

    @property
    def variants(self) -> list[Entry]:
        """An entry for each way that the model was set."""
        found = {(e.name, self.settings(e, "model")): e for _, e in self.scores}
        return [found[key] for key in sorted(found)]

    @staticmethod
    def settings(entry: Entry, kind: str) -> str:
        params: Mapping[str, Any] = entry.record["components"][kind]["params"]
        return ", ".join(f"{key}={_shown(value)}" for key, value in params.items())

    @property
    def core_rows(self) -> list[CoreRow]:
        rows = (*self.core.rows, *self.core.unscored_rows)
        return [row for row in rows if row.model == self.name]

    def other_scores(self, simulated: bool) -> list[tuple[Board, Entry]]:
        """Those outside the core benchmark."""
        core = [entry for row in self.core_rows for entry in row.entries]
        return [(b, e) for b, e in self.scores if b.simulated == simulated and e not in core]


def _shown(value: object) -> str:
    if value is None:
        return "none"
    return value if isinstance(value, str) else json.dumps(value)

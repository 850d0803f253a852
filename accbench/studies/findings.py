"""What a study found."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from accbench.core.study import Section
from accbench.results.result import Result
from accbench.studies.tables import flattened

STUDY_FORMAT = "accbench-study"
STUDY_VERSION = 1


@dataclass(frozen=True, eq=False)
class Experiment:
    """One experiment. Unless it is done, `reason` says why not.

    `results` are the evaluations that it ran, and `plots` its figures as PNG, by caption.
    """

    title: str
    status: Literal["done", "not applicable", "failed"]
    reason: str = ""
    section: Section = field(default_factory=Section)
    plots: Mapping[str, bytes] = field(default_factory=dict)
    results: tuple[Result, ...] = ()

    @property
    def leaky(self) -> bool:
        return any(result.record["leaky"] for result in self.results)

    @property
    def commands(self) -> list[dict[str, Any]]:
        """Each evaluation once. `command` is None where it took a Python object."""
        keys = ("entry", "dataset", "task", "protocol", "command", "leaky", "simulated")
        found: list[dict[str, Any]] = []
        for result in self.results:
            record: Mapping[str, Any] = result.record
            if (row := {key: record[key] for key in keys}) not in found:
                found.append(row)
        return found


@dataclass(frozen=True, eq=False)
class Findings:
    """A finished study. `report` is its HTML page, and `csv` each table's file, by the
    experiment's title and the table's caption."""

    study: str
    title: str
    dataset: str | None
    simulated: bool
    command: str | None
    notices: tuple[str, ...]
    experiments: tuple[Experiment, ...]
    report: Path
    csv: Mapping[tuple[str, str], Path] = field(default_factory=dict)
    summary: str = ""
    spliced: bool = False

    @property
    def failed(self) -> list[str]:
        """The titles of the experiments that failed."""
        return [found.title for found in self.experiments if found.status == "failed"]

    @property
    def record(self) -> dict[str, Any]:
        """Everything but the plots, as JSON values."""
        return {
            "format": STUDY_FORMAT,
            "format_version": STUDY_VERSION,
            "study": self.study,
            "title": self.title,
            "dataset": self.dataset,
            "simulated": self.simulated,
            "spliced": self.spliced,
            "summary": self.summary,
            "command": self.command,
            "report": str(self.report),
            "notices": list(self.notices),
            "experiments": [self._experiment_record(found) for found in self.experiments],
        }

    def _experiment_record(self, found: Experiment) -> dict[str, Any]:
        tables = [
            {
                "caption": caption,
                "csv": str(self.csv[found.title, caption]),
                "rows": json.loads(flattened(table).to_json(orient="records", date_format="iso")),
            }
            for caption, table in found.section.tables.items()
        ]
        return {
            "title": found.title,
            "status": found.status,
            "reason": found.reason,
            "leaky": found.leaky,
            "text": found.section.text,
            "tables": tables,
            "figures": list(found.plots),
            "paper": found.section.paper,
            "commands": found.commands,
        }

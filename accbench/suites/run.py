"""`run_suite`: evaluates every cell of a suite, whatever becomes of the others."""

from __future__ import annotations

import json
import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from accbench.core.errors import AccbenchError, DataError, NotApplicable
from accbench.core.files import replacing
from accbench.core.hashing import digest
from accbench.core.progress import log, report
from accbench.data.catalog import build_dataset, how_to_get, is_present
from accbench.engine.evaluation import evaluate_perturbations
from accbench.engine.record import record_path
from accbench.registry.discovery import registry
from accbench.registry.hooks import Kind
from accbench.registry.specs import Spec
from accbench.results.result import Result, load_result
from accbench.suites.file import Cell, expand_suite
from accbench.workers.pool import open_workers

if TYPE_CHECKING:
    import pandas as pd

REPORT_VERSION = 1
UNSCORED_VERSION = 1
UNSCORED_SUFFIX = ".unscored.json"
"""Of the file, beside a suite's records, that lists its cells without one."""

Status = Literal["done", "recorded", "planned", "not-applicable", "skipped", "failed"]
CELL_NAMES = ("dataset", "test_dataset", "task", "protocol", "model", "featurizer")


@dataclass(frozen=True, eq=False)
class Outcome:
    """What became of a cell: a `result`, or the `reason` that there is none."""

    cell: Cell
    status: Status
    reason: str | None = None
    result: Result | None = None

    def row(self) -> dict[str, Any]:
        row = {name: getattr(self.cell, name) for name in CELL_NAMES}
        row |= {"status": self.status, "reason": self.reason, "arguments": self.cell.arguments}
        row |= {"perturb": self.cell.perturb} if self.cell.perturb else {}
        if self.result:
            record, path = self.result.record, self.result.path
            row |= {
                "metric": record["metric"],
                "score": record["scores"].get(record["metric"]),
                "simulated": record["simulated"],
                "spliced": record.get("spliced", False),
                "leaky": record["leaky"],
                "above_chance": record.get("null_check", {}).get("above_chance"),
                "record": str(path) if path else None,
            }
        return row


@dataclass(frozen=True, eq=False, repr=False)
class SuiteRun:
    """The outcome of every cell, in the suite's order."""

    outcomes: Sequence[Outcome]

    def __repr__(self) -> str:
        return f"<SuiteRun: {', '.join(f'{n} {status}' for status, n in self.counts.items())}>"

    @property
    def counts(self) -> dict[str, int]:
        return dict(Counter(outcome.status for outcome in self.outcomes))

    @property
    def ok(self) -> bool:
        """True unless a cell failed."""
        return "failed" not in self.counts

    @property
    def results(self) -> list[Result]:
        return [outcome.result for outcome in self.outcomes if outcome.result]

    @property
    def summary(self) -> pd.DataFrame:
        """A row a cell."""
        import pandas as pd

        columns = [
            *CELL_NAMES,
            "status",
            "reason",
            "metric",
            "score",
            "simulated",
            "leaky",
            "record",
        ]
        columns += ["spliced", "perturb"]
        return pd.DataFrame([outcome.row() for outcome in self.outcomes], columns=columns)

    @property
    def record(self) -> dict[str, Any]:
        """The run as JSON values."""
        return {
            "format": "accbench-suite-run",
            "format_version": REPORT_VERSION,
            "counts": self.counts,
            "cells": [outcome.row() for outcome in self.outcomes],
        }


def run_suite(
    suite: str | os.PathLike[str],
    *,
    out: str | os.PathLike[str] | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    cache: bool = True,
    dry_run: bool = False,
) -> SuiteRun:
    """Evaluates the cells of a suite file. A cell that fails is reported, not raised: see `ok`.

    Absent data is a failure, never replaced by its twin. With `out`, records are filed there
    too, and a cell that has one there is not run again unless `cache` is false. `dry_run` gives
    the plan, and writes nothing.
    """
    cells, root = expand_suite(suite), None if out is None else Path(out)
    if root and root.exists() and not root.is_dir():
        raise AccbenchError(f"--out must name a folder, and {root} is a file.")
    filed = _filed_in(root) if root and cache else {}
    outcomes = [_plan(cell, filed) for cell in cells]
    if dry_run:
        return SuiteRun(outcomes)
    due = [number for number, outcome in enumerate(outcomes) if outcome.status == "planned"]
    if root:
        root.mkdir(parents=True, exist_ok=True)
    if due:
        # A bad --jobs or --scheduler is one error, not a failure of every cell.
        with open_workers(jobs, scheduler, cache):
            pass
    # Cells that differ only in their perturbation share their fits.
    groups: dict[Cell, list[int]] = {}
    for number in due:
        groups.setdefault(replace(cells[number], perturb=None), []).append(number)
    for count, (plain, numbers) in enumerate(groups.items(), 1):
        names = [getattr(plain, name) for name in CELL_NAMES]
        report(f"[{count}/{len(groups)}] {', '.join(filter(None, names))}")
        found = _run([cells[n] for n in numbers], root, jobs=jobs, scheduler=scheduler, cache=cache)
        for number, outcome in zip(numbers, found, strict=True):
            outcomes[number] = outcome
    if root:
        _write_unscored(outcomes, root / (Path(suite).stem + UNSCORED_SUFFIX))
    return SuiteRun(outcomes)


def _filed_in(root: Path) -> dict[str, Result]:
    """The newest record under `root` for each set of arguments."""
    results = []
    for path in sorted(root.glob("*/*/*/*.json")):
        try:
            results.append(load_result(path))
        except DataError as error:
            log.warning(f"Passed over: {error}")
    results.sort(key=lambda result: result.record["created"])
    return {_key(result.record["arguments"] or {}): result for result in results}


def _key(arguments: dict[str, Any]) -> str:
    # From Python, a window of 3 s may have been given as 3 or as 3.0.
    return digest({k: float(v) if type(v) is int else v for k, v in arguments.items()})


def _plan(cell: Cell, filed: dict[str, Result]) -> Outcome:
    """What can be told of a cell without reading any data."""
    datasets = [name for name in (cell.dataset, cell.test_dataset) if name]
    # A user's folder may have changed since. If it has not, the cache answers at once.
    fixed = all(name.partition(":")[0] in registry().names("dataset") for name in datasets)
    if (result := filed.get(_key(cell.arguments))) and (fixed or cell.skip):
        return Outcome(cell, "recorded", result=result)
    if cell.lacks_task:
        return Outcome(cell, "not-applicable", f"The dataset has no task '{cell.task}'.")
    if cell.skip:
        return Outcome(cell, "skipped", cell.skip)
    try:
        kinds: tuple[Kind, ...] = ("model", "protocol", "featurizer")
        for kind in kinds:
            if spec := getattr(cell, kind):
                registry().find(kind, Spec.parse(spec).name)
        built = [build_dataset(name) for name in datasets]
        built[0].instance.card.task(cell.task)
        for card in (dataset.instance.card for dataset in built if dataset.entry):
            if not is_present(card):
                raise DataError(
                    f"The real '{card.name}' data is absent, and a suite never falls back to "
                    f"simulated data. Get it with: {how_to_get(card)}"
                )
    except Exception as error:
        return _without_result(cell, error)
    return Outcome(cell, "planned")


def _run(cells: Sequence[Cell], root: Path | None, **options: Any) -> list[Outcome]:
    try:
        shared, each = replace(cells[0], perturb=None).arguments, [cell.perturb for cell in cells]
        results = evaluate_perturbations(perturbations=each, **shared, **options)
        if root:
            results = [replace(r, path=record_path(r.record, root)) for r in results]
            for result in results:
                result.save(record_path(result.record, root))
    except (Exception, SystemExit) as error:
        if len(cells) > 1:
            # The fault may be one perturbation's.
            return [outcome for cell in cells for outcome in _run([cell], root, **options)]
        outcome = _without_result(cells[0], error)
        report(f"{outcome.status}: {outcome.reason}")
        return [outcome]
    return [Outcome(cell, "done", result=r) for cell, r in zip(cells, results, strict=True)]


def _without_result(cell: Cell, error: BaseException) -> Outcome:
    if isinstance(error, NotApplicable):
        return Outcome(cell, "not-applicable", str(error))
    if os.environ.get("ACCBENCH_DEBUG"):
        raise error
    ours = isinstance(error, AccbenchError)
    return Outcome(cell, "failed", str(error) if ours else f"{type(error).__name__}: {error}")


def _write_unscored(outcomes: Sequence[Outcome], path: Path) -> None:
    content = {
        "format": "accbench-unscored",
        "format_version": UNSCORED_VERSION,
        "cells": [outcome.row() for outcome in outcomes if not outcome.result],
    }
    with replacing(path) as scratch:
        scratch.write_text(json.dumps(content, indent=1) + "\n", encoding="utf-8")

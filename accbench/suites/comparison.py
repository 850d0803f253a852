"""Models compared on one task."""

from __future__ import annotations

import html
import math
import os
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from accbench.core.errors import AccbenchError, unknown
from accbench.core.progress import log
from accbench.results import plots
from accbench.results.captions import cautions, setting
from accbench.results.metrics import LOWER_IS_BETTER
from accbench.results.record import Record
from accbench.results.result import Result
from accbench.results.statistics import paired_tests

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

COMPARISON_VERSION = 1
_WINDOW_SETTINGS = (
    "dataset",
    "test_dataset",
    "task",
    "window_s",
    "hop_s",
    "rate_hz",
    "max_subjects",
)

Table = tuple[list[list[Any]], list[str]]
"""Rows, and their headers."""


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """Results by name, and the metric that they are compared on."""

    results: Mapping[str, Result]
    metric: str

    def __repr__(self) -> str:
        return f"<Comparison of {', '.join(self.results)} on {self.metric}>"

    @cached_property
    def scores(self) -> pd.DataFrame:
        """A row a subject and a column a model, NaN where the metric is undefined."""
        import pandas as pd

        columns = {
            _storable(name): {
                _storable(s): row[self.metric] for s, row in r.record["subjects"].items()
            }
            for name, r in self.results.items()
        }
        return pd.DataFrame(columns, dtype=float).rename_axis("subject")

    @cached_property
    def tests(self) -> pd.DataFrame:
        """A row a pair of models: see `paired_tests`."""
        tests = paired_tests(self.scores)
        if self.lower_is_better:
            tests["wins"], tests["losses"] = tests["losses"], tests["wins"]
        return tests

    @property
    def lower_is_better(self) -> bool:
        return self.metric in LOWER_IS_BETTER

    @property
    def _records(self) -> list[Record]:
        return [result.record for result in self.results.values()]

    def headings(self) -> list[str]:
        """The setting, and each caution that goes with it."""
        one_protocol = len({setting(record) for record in self._records}) == 1
        return [setting(self._records[0], one_protocol), *cautions(self._records)]

    def models_table(self) -> Table:
        metric = self.metric + " (lower is better)" * self.lower_is_better
        rows = [
            [
                name,
                number(result.record["scores"][self.metric]),
                span(*result.record["intervals"][self.metric] or ()),
                ", ".join(result.record["uses"]) or "-",
            ]
            for name, result in self.results.items()
        ]
        return rows, ["model", metric, "95% interval", "extra information"]

    def _repr_html_(self) -> str:
        pairs = [
            [
                *(pair["a"], pair["b"], pair["subjects"], number(pair["difference"], "+.3f")),
                span(pair["low"], pair["high"]),
                *(number(pair[test], ".3g") for test in ("p_t_holm", "p_wilcoxon_holm")),
                outcomes(pair),
            ]
            for pair in self.record["pairs"]
        ]
        headers = ["a", "b", "subjects", "a − b", "95% interval", "p, t test", "p, Wilcoxon"]
        tables = [self.models_table(), (pairs, [*headers, "a wins / loses / ties"])]
        return as_html(
            self.headings(), tables, ["Each p is corrected for multiple comparisons (Holm)."]
        )

    @property
    def record(self) -> dict[str, Any]:
        """The comparison as JSON values."""
        records = {name: result.record for name, result in self.results.items()}
        first: Mapping[str, Any] = next(iter(records.values()))
        return {
            "format": "accbench-comparison",
            "format_version": COMPARISON_VERSION,
            **{key: first[key] for key in ("dataset", "test_dataset", "task", "windows_checksum")},
            "simulated": any(record["simulated"] for record in records.values()),
            "leaky": any(record["leaky"] for record in records.values()),
            "spliced": any(record.get("spliced") for record in records.values()),
            "metric": self.metric,
            "lower_is_better": self.lower_is_better,
            "models": {
                name: {
                    "mean": record["scores"][self.metric],
                    "interval": record["intervals"][self.metric],
                    "protocol": record["components"]["protocol"]["spec"],
                    "leaky": record["leaky"],
                    "perturb": record.get("perturb"),
                    "uses": record["uses"],
                    "command": record["command"],
                }
                for name, record in records.items()
            },
            "pairs": [finite(row) for row in self.tests.to_dict("records")],
            "subjects": {name: finite(row) for name, row in self.scores.to_dict("index").items()},
        }

    def plot(self, path: str | os.PathLike[str] | None = None) -> Figure:
        """Each subject's score under each model. With `path`, it is also saved."""
        records = {name: result.record for name, result in self.results.items()}
        figure = plots.subjects_figure(records, self.metric)
        if path is not None:
            plots.save(figure, Path(path))
        return figure


def make_comparison(
    names: Sequence[str], results: Sequence[Result], metric: str | None
) -> Comparison:
    records: list[Any] = [result.record for result in results]
    if len({record["components"]["protocol"]["spec"] for record in records}) > 1:
        log.warning("The protocols differ, so a difference is not the models' alone.")
    if len({str(r.get("saved_model", r).get("data_checksum")) for r in records}) > 1:
        log.warning("The training data differ, so a difference is not the models' alone.")
    metric = metric or records[0]["metric"]
    for record in records:
        if metric not in record["scores"]:
            raise unknown("metric", metric, record["scores"])
    comparison = Comparison(dict(zip(names, results, strict=True)), metric)
    if comparison.tests["subjects"].min() < 2:
        log.warning(f"A paired test needs two subjects or more for whom {metric} is defined.")
    return comparison


def check_same_windows(first: Mapping[str, Any], second: Mapping[str, Any]) -> None:
    if first["windows_checksum"] == second["windows_checksum"]:
        return
    timelines = [record.get("scoring") == "timeline" for record in (first, second)]
    free = ("window_s", "hop_s") if any(timelines) else ()
    causes = ["only one was scored over a timeline"] * (timelines[0] != timelines[1]) + [
        f"{key} is {first[key]} against {second[key]}"
        for key in (*_WINDOW_SETTINGS, "protocol", "seed", "windows")
        if first[key] != second[key] and key not in free
    ]
    raise AccbenchError(
        f"'{first['entry']}' and '{second['entry']}' were scored on different windows, so their "
        f"scores cannot be paired: {', '.join(causes) or 'the data or the test folds differ'}. "
        "Evaluate both with the same data and settings."
    )


def names_of(results: Sequence[Result]) -> list[str]:
    """Each result's entry, with whatever else tells it from the others."""
    records: list[Mapping[str, Any]] = [result.record for result in results]
    details = [
        (
            r["dataset"],
            r["components"]["protocol"]["spec"],
            f"seed {r['seed']}",
            r.get("perturb") and f"PERTURBED: {r['perturb']}",
            (chosen := (r["arguments"] or {}).get("person_data")) and f"{chosen} recordings",
        )
        for r in records
    ]
    varied = [len(set(column)) > 1 for column in zip(*details, strict=True)]
    names = []
    for record, own in zip(records, details, strict=True):
        marks = [detail for detail, shown in zip(own, varied, strict=True) if shown and detail]
        marks += ["LEAKY"] if record["leaky"] else []
        names.append(record["entry"] + (f" ({', '.join(marks)})" if marks else ""))
    return numbered(names)


def numbered(names: Iterable[str]) -> list[str]:
    seen: Counter[str] = Counter()
    distinct = []
    for name in names:
        seen[name] += 1
        distinct.append(name if seen[name] == 1 else f"{name} #{seen[name]}")
    return distinct


def _storable(text: str) -> str:
    """pandas refuses the stand-ins that Python puts for a file name's undecodable bytes."""
    return text.encode(errors="backslashreplace").decode()


def span(low: float | None = None, high: float | None = None) -> str:
    return "undefined" if low is None else f"{low:.3f} to {high:.3f}"


def number(value: float | None, form: str = ".3f") -> str:
    return "undefined" if value is None or math.isnan(value) else format(value, form)


def outcomes(pair: Mapping[str, Any]) -> str:
    return f"{pair['wins']} / {pair['losses']} / {pair['ties']}"


def as_html(above: Sequence[str], tables: Sequence[Table], below: Sequence[str]) -> str:
    from tabulate import tabulate

    parts = [f"<p><b>{html.escape(line)}</b></p>" for line in above]
    parts += [tabulate(rows, headers, "html", disable_numparse=True) for rows, headers in tables]
    parts += [f"<p>{html.escape(line)}</p>" for line in below]
    # A notebook would otherwise typeset the text between two dollar signs.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def finite(row: dict[str, Any]) -> dict[str, Any]:
    """JSON has no NaN or infinity."""
    return {k: None if isinstance(v, float) and not math.isfinite(v) else v for k, v in row.items()}

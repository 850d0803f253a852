"""What `compare` returns."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from accbench.results import plots
from accbench.results.result import Result
from accbench.results.statistics import paired_tests

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

COMPARISON_VERSION = 1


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

        return pd.DataFrame({name: r.subjects[self.metric] for name, r in self.results.items()})

    @cached_property
    def tests(self) -> pd.DataFrame:
        """A row a pair of models: see `paired_tests`."""
        return paired_tests(self.scores)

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
            "metric": self.metric,
            "models": {
                name: {
                    "mean": record["scores"][self.metric],
                    "interval": record["intervals"][self.metric],
                    "protocol": record["components"]["protocol"]["spec"],
                    "leaky": record["leaky"],
                    "uses": record["uses"],
                    "command": record["command"],
                }
                for name, record in records.items()
            },
            "pairs": [_finite(row) for row in self.tests.to_dict("records")],
            "subjects": {name: _finite(row) for name, row in self.scores.to_dict("index").items()},
        }

    def plot(self, path: str | os.PathLike[str] | None = None) -> Figure:
        """Each subject's score under each model. With `path`, it is also saved."""
        records = {name: result.record for name, result in self.results.items()}
        figure = plots.subjects_figure(records, self.metric)
        if path is not None:
            plots.save(figure, Path(path))
        return figure


def _finite(row: dict[str, Any]) -> dict[str, Any]:
    """JSON has no NaN or infinity."""
    return {k: None if isinstance(v, float) and not math.isfinite(v) else v for k, v in row.items()}

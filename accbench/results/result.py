"""A record, with DataFrames for those who work in Python."""

from __future__ import annotations

import html
import os
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from accbench.results import plots
from accbench.results.captions import cautions, setting
from accbench.results.record import Record, read_record, write_record

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """The scores of one evaluation.

    `record` holds everything as JSON values, and `path` is the file that it was written to.
    """

    record: Record
    path: Path | None = None
    _predictions: pd.DataFrame | None = field(default=None)
    _draw: Callable[[], Figure] | None = None

    def __repr__(self) -> str:
        record = self.record
        marks = "".join(f", {m}" for m in ("simulated", "spliced", "leaky") if record.get(m))
        marks += f", perturbed ({record['perturb']})" if "perturb" in record else ""
        return (
            f"<Result {record['entry']} on {record['dataset']}/{record['task']}, "
            f"{record['protocol']}{marks}: {record['metric']} {self.score:.3f}>"
        )

    def _repr_html_(self) -> str:
        record = self.record
        features = record["components"]["featurizer"]["spec"]
        lines = [
            f"{record['entry']} on {setting(record)}, featurizer {features}",
            *cautions([record]),
        ]
        table = self.summary.to_html(float_format="{:.3f}".format, na_rep="-")
        return f"<p>{'<br>'.join(map(html.escape, lines))}</p>{table}"

    @property
    def score(self) -> float:
        """The mean over subjects of the task's main metric; NaN if it is undefined for all."""
        value = self.record["scores"][self.record["metric"]]
        return float("nan") if value is None else value

    @property
    def scores(self) -> dict[str, float | None]:
        """Each metric's mean over subjects."""
        return dict(self.record["scores"])

    @property
    def simulated(self) -> bool:
        """Whether the data was simulated, in which case the scores say nothing about people."""
        return self.record["simulated"]

    @property
    def summary(self) -> pd.DataFrame:
        """A row a metric: mean, 95% interval, and how many subjects it is undefined for.

        With `seeds`, also the standard deviations between seeds and between subjects.
        """
        record = self.record
        rows = {}
        for metric, mean in record["scores"].items():
            low, high = record["intervals"][metric] or (None, None)
            undefined = len(record["undefined"].get(metric, []))
            rows[metric] = {"mean": mean, "low": low, "high": high, "undefined": undefined}
            if "seeds" in record:
                own = record["seeds"]["metrics"][metric]
                rows[metric] |= {key: own[key] for key in ("sd_seeds", "sd_subjects")}
        return _frame(rows, "metric").astype({"undefined": int})

    @property
    def subjects(self) -> pd.DataFrame:
        """A row for each subject and a column for each metric, with NaN where undefined."""
        return _frame(self.record["subjects"], "subject")

    @property
    def per_class(self) -> pd.DataFrame:
        """The scores of each class, with a row for each."""
        return _frame(self.record["per_class"], "class")

    @property
    def confusion(self) -> pd.DataFrame:
        """Counts of windows, or of 0.1 s steps: rows are true classes, columns predicted ones."""
        import pandas as pd

        classes = self.record["classes"]
        return pd.DataFrame(
            self.record["confusion"],
            index=pd.Index(classes, name="true"),
            columns=pd.Index(classes, name="predicted"),
        )

    @property
    def curve(self) -> pd.DataFrame | None:
        """Under calibration, the scores at each k, the number of labelled windows of each class."""
        curve = self.record.get("curve")
        return _frame({int(k): scores for k, scores in curve.items()}, "k") if curve else None

    @property
    def predictions(self) -> pd.DataFrame | None:
        """With `evaluate(predictions=True)`, a row a test window.

        Columns: those of `WindowTable.frame`, `fold`, `predicted`, `score:CLASS` for each
        class, and `k` under calibration. Scored over time, a row is a stretch with one true and
        one found class: `subject`, `recording`, `start_s`, `end_s`, `label` and `predicted`.
        """
        return self._predictions

    def plot(self, path: str | os.PathLike[str] | None = None) -> Figure:
        """Each subject's score or the calibration curve. With `path`, it is also saved.

        A timeline from `evaluate(predictions=True)` shows true and found bouts over the signal.
        """
        bouts = self._draw if "curve" not in self.record else None
        figure = bouts() if bouts else plots.result_figure(self.record)
        if path is not None:
            plots.save(figure, Path(path))
        return figure

    def save(self, path: str | Path) -> None:
        """Writes the result record as JSON, which `load_result` opens."""
        write_record(self.record, Path(path))


def _frame(rows: dict, index: str) -> pd.DataFrame:
    import pandas as pd

    return pd.DataFrame.from_dict(rows, orient="index", dtype=float).rename_axis(index)


def load_result(path: str | Path) -> Result:
    """Opens a result record."""
    return Result(read_record(Path(path)), Path(path))

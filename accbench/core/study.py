"""The study interface: a paper's set of experiments."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Protocol

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class Section:
    """What one experiment found. Tables and figures are keyed by caption.

    `text` is plain text, with blank lines between paragraphs. `paper` gives the paper's own
    figures, which the report shows as context, apart from ours.
    """

    text: str = ""
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    figures: Mapping[str, Figure] = field(default_factory=dict)
    paper: str = ""


class Study(Protocol):
    """A paper's experiments. `experiments()` maps each title to a function of a `Lab`.

    `dataset` names the paper's dataset, or is None for a study that brings its own input. An
    experiment that the data cannot support raises `NotApplicable`, and the report says why.

    An optional `prepare(lab)` runs first, and its errors stop the study. An optional `simulated`
    is true for a study whose own input is simulated. An optional `summary` is plain text that
    opens the report.
    """

    @property
    def title(self) -> str: ...

    @property
    def dataset(self) -> str | None: ...

    def experiments(self) -> Mapping[str, Callable[[Any], Section]]: ...

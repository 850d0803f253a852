"""What a model file says about its model."""

from __future__ import annotations

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from accbench.core.featurizer import Windowing

FORMAT = "accbench-model"
FORMAT_VERSION = 2
"""The newest that is read. A file is written in the lowest that can hold it."""


class _Part(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False, protected_namespaces=())


class Origin(_Part):
    """A component, and the plugin and package that registered it."""

    name: str
    spec: str
    params: dict[str, Any] = {}
    plugin: str | None = None
    package: str | None = None
    version: str | None = None


class Manifest(_Part):
    """`classes` maps each class to the dataset's labels for it. `needs` lists the registered
    models whose classes the estimator uses, and `sha256` the file's other members."""

    format: str = FORMAT
    format_version: int = 1
    model: Origin
    featurizer: Origin
    needs: list[Origin] = []
    dataset: str
    simulated: bool
    task: str
    classes: Annotated[dict[str, list[str]], Field(min_length=2)]
    trained_classes: list[int]
    rate_hz: Annotated[float, Field(ge=0.01, le=1e6)]
    window_samples: Annotated[int, Field(ge=1, le=1 << 24)]
    hop_s: Annotated[float, Field(gt=0, le=1e6)]
    feature_names: list[str]
    subjects: list[str]
    windows: int
    seed: Annotated[int, Field(ge=0)]
    data_checksum: str
    command: str | None
    versions: dict[str, str]
    created: str
    cohort: str = ""
    spliced: bool = False
    person_data: Literal["task", "all"] = "task"
    tuned_on: list[str] = []
    sha256: dict[str, str] = {}

    @property
    def windowing(self) -> Windowing:
        return Windowing(self.rate_hz, self.window_samples, self.hop_s)

    @property
    def window_s(self) -> float:
        return self.window_samples / self.rate_hz

"""Recordings to windows, and windows to features."""

from accbench.registry.hooks import Component, hookimpl


@hookimpl
def accbench_featurizers() -> list[Component]:
    summary = "The samples in g, as (windows, 3, samples), for time-series classifiers and networks"
    return [Component("windows", f"{__name__}.raw:RawWindows", summary)]

"""Benchmarks for recognising speech and social signals from one body-worn accelerometer.

The names in `__all__`, and `accbench.testing`, are the public API. Every other module is private.
"""

import importlib
from typing import TYPE_CHECKING, Any

from accbench.core.version import __version__

if TYPE_CHECKING:
    from accbench.cache.store import cache_info, clear_cache
    from accbench.core.context import RunContext, run_context
    from accbench.core.dataset import Card, Dataset, Interval, Recording, Task
    from accbench.core.errors import (
        AccbenchError,
        DataError,
        LeakageError,
        NotApplicable,
        PluginError,
    )
    from accbench.core.featurizer import Features, Featurizer, Windows
    from accbench.core.hashing import derive_seed, digest
    from accbench.core.model import Model, Order
    from accbench.core.protocol import (
        Promise,
        Protocol,
        RecordingInfo,
        Split,
        SubjectInfo,
        WindowTable,
    )
    from accbench.core.study import Section, Study
    from accbench.data.audit import audit
    from accbench.data.cards import load_card
    from accbench.data.catalog import dataset_info, get_dataset
    from accbench.data.folder import FolderDataset, init_folder
    from accbench.data.listing import list_components
    from accbench.data.resampling import resample
    from accbench.data.storage import add_data, fetch_data
    from accbench.deploy.api import TrainedModel, load_model, predict, train
    from accbench.engine.evaluation import evaluate
    from accbench.readers.signals import SensorFile, read_sensor_file, read_text_table
    from accbench.registry.build import create
    from accbench.registry.discovery import use_plugin
    from accbench.registry.hooks import Component, hookimpl
    from accbench.results.result import Result, load_result
    from accbench.results.statistics import paired_tests
    from accbench.site.build import build_leaderboard
    from accbench.site.verify import verify_leaderboard
    from accbench.studies.lab import Lab
    from accbench.studies.running import run_study
    from accbench.suites.compare import compare
    from accbench.suites.run import run_suite
    from accbench.windows.load import Data, load

# Each name is imported on first use, so that registering a plugin and `--help` stay quick.
_MODULES = {
    "accbench.core.context": "RunContext run_context",
    "accbench.core.dataset": "Card Dataset Interval Recording Task",
    "accbench.core.errors": "AccbenchError DataError LeakageError NotApplicable PluginError",
    "accbench.core.featurizer": "Features Featurizer Windows",
    "accbench.core.hashing": "derive_seed digest",
    "accbench.core.model": "Model Order",
    "accbench.core.protocol": "Promise Protocol RecordingInfo Split SubjectInfo WindowTable",
    "accbench.core.study": "Section Study",
    "accbench.data.audit": "audit",
    "accbench.data.cards": "load_card",
    "accbench.data.catalog": "dataset_info get_dataset",
    "accbench.data.folder": "FolderDataset init_folder",
    "accbench.readers.signals": "SensorFile read_sensor_file read_text_table",
    "accbench.data.resampling": "resample",
    "accbench.data.storage": "add_data fetch_data",
    "accbench.deploy.api": "TrainedModel load_model predict train",
    "accbench.suites.compare": "compare",
    "accbench.engine.evaluation": "evaluate",
    "accbench.data.listing": "list_components",
    "accbench.windows.load": "Data load",
    "accbench.cache.store": "cache_info clear_cache",
    "accbench.suites.run": "run_suite",
    "accbench.registry.build": "create",
    "accbench.registry.discovery": "use_plugin",
    "accbench.registry.hooks": "Component hookimpl",
    "accbench.results.result": "Result load_result",
    "accbench.results.statistics": "paired_tests",
    "accbench.site.build": "build_leaderboard",
    "accbench.site.verify": "verify_leaderboard",
    "accbench.studies.lab": "Lab",
    "accbench.studies.running": "run_study",
}

__all__ = [
    "AccbenchError",
    "Card",
    "Component",
    "Data",
    "DataError",
    "Dataset",
    "Features",
    "Featurizer",
    "FolderDataset",
    "Interval",
    "Lab",
    "LeakageError",
    "Model",
    "NotApplicable",
    "Order",
    "PluginError",
    "Promise",
    "Protocol",
    "Recording",
    "RecordingInfo",
    "Result",
    "RunContext",
    "Section",
    "SensorFile",
    "Split",
    "Study",
    "SubjectInfo",
    "Task",
    "TrainedModel",
    "WindowTable",
    "Windows",
    "__version__",
    "add_data",
    "audit",
    "build_leaderboard",
    "cache_info",
    "clear_cache",
    "compare",
    "create",
    "dataset_info",
    "derive_seed",
    "digest",
    "evaluate",
    "fetch_data",
    "get_dataset",
    "hookimpl",
    "init_folder",
    "list_components",
    "load",
    "load_card",
    "load_model",
    "load_result",
    "paired_tests",
    "predict",
    "read_sensor_file",
    "read_text_table",
    "resample",
    "run_context",
    "run_study",
    "run_suite",
    "train",
    "use_plugin",
    "verify_leaderboard",
]


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names.split():
            globals()[name] = getattr(importlib.import_module(module), name)
            return globals()[name]
    raise AttributeError(f"module 'accbench' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)

"""Decides which types a model file may name."""

from __future__ import annotations

import ast
import dataclasses
import enum
import importlib
import importlib.util
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from accbench.cache.keys import entry_modules
from accbench.core.errors import PluginError, blaming
from accbench.models.onnx_network import OnnxNetwork
from accbench.models.saved_state import LIGHTGBM, XGBOOST, name_of
from accbench.registry.discovery import Entry, registry

# What scikit-learn's classifiers hold, beyond the estimators that skops trusts by itself.
_SCIKIT_LEARN = {
    "builtins": "frozenset range",
    "numpy": "dtype",
    "sklearn.calibration": "_CalibratedClassifier _SigmoidCalibration _TemperatureScaling",
    "sklearn.ensemble._hist_gradient_boosting.predictor": "TreePredictor",
    "sklearn.feature_selection._mutual_info": "mutual_info_classif",
    "sklearn.feature_selection._univariate_selection": "chi2 f_classif",
    "sklearn.gaussian_process._gpc": "_BinaryGaussianProcessClassifierLaplace",
    "sklearn.gaussian_process.kernels": "ConstantKernel DotProduct Matern Product RBF "
    "RationalQuadratic Sum WhiteKernel",
    "sklearn.metrics._classification": "accuracy_score balanced_accuracy_score f1_score log_loss "
    "precision_score recall_score",
    "sklearn.metrics._dist_metrics": "ChebyshevDistance64 EuclideanDistance64 ManhattanDistance64 "
    "MinkowskiDistance64",
    "sklearn.metrics._ranking": "average_precision_score roc_auc_score",
    "sklearn.metrics._scorer": "_PassthroughScorer _Scorer",
    "sklearn.model_selection._split": "GroupKFold KFold LeaveOneGroupOut ShuffleSplit "
    "StratifiedGroupKFold StratifiedKFold StratifiedShuffleSplit _CVIterableWrapper",
    "sklearn.multiclass": "_ConstantPredictor",
    "sklearn.neighbors._ball_tree": "BallTree",
    "sklearn.neighbors._kd_tree": "KDTree",
    "sklearn.neural_network._stochastic_optimizers": "AdamOptimizer SGDOptimizer",
    "sklearn.tree._tree": "Tree",
    "sklearn.utils._bunch": "Bunch",
}
# aeon's classifiers whose fitted state is arrays and scikit-learn estimators.
_AEON = {
    "aeon.classification.convolution_based._minirocket": "MiniRocketClassifier",
    "aeon.classification.convolution_based._multirocket": "MultiRocketClassifier",
    "aeon.classification.convolution_based._rocket": "RocketClassifier",
    "aeon.classification.distance_based._time_series_neighbors": "KNeighborsTimeSeriesClassifier",
    "aeon.classification.feature_based._catch22": "Catch22Classifier",
    "aeon.classification.feature_based._summary": "SummaryClassifier",
    "aeon.transformations.collection.convolution_based._minirocket": "MiniRocket",
    "aeon.transformations.collection.convolution_based._multirocket": "MultiRocket",
    "aeon.transformations.collection.convolution_based._rocket": "Rocket",
    "aeon.transformations.collection.feature_based._catch22": "Catch22 _InternalCatch22",
    "aeon.transformations.collection.feature_based._summary": "SevenNumberSummary",
}
SCIKIT_LEARN, AEON = (
    {f"{module}.{name}" for module, names in table.items() for name in names.split()}
    for table in (_SCIKIT_LEARN, _AEON)
)
OBJECTS = SCIKIT_LEARN | AEON
"""What skops may build, beside its own list and a plugin's classes."""
STATES = {LIGHTGBM, XGBOOST, name_of(OnnxNetwork)}
"""What may be built from its parameters and state, beside a plugin's classes."""
# Their __setstate__ unpickles, or restores hooks that are then called.
_UNSAFE_TO_RESTORE = ("skorch", "torch")


def providers(wanted: set[str], own: Entry | None) -> tuple[list[Entry], set[str]]:
    """The registered models whose code defines these classes, and the names that none does."""
    entries = [own] if own else []
    wanted = wanted - plugin_classes(entries, wanted)
    for (kind, _), claims in registry().claims.items():
        modules = {name.rpartition(".")[0] for name in wanted}
        if kind == "model" and modules and modules & _own_modules(claims[0]):
            found = set() if claims[0].missing else plugin_classes(claims[:1], wanted)
            entries += claims[:1] if found else []
            wanted -= found
    return entries, wanted


def plugin_classes(entries: Iterable[Entry], wanted: set[str]) -> set[str]:
    """Those of the names that are estimators or plain records in these models' own code."""
    entries = list(entries)
    modules = {module for entry in entries for module in entry_modules(entry)}
    if not modules.issuperset(name.rpartition(".")[0] for name in wanted):
        modules = {module for entry in entries for module in _own_modules(entry)}
    found = set()
    for name in wanted:
        if (module := name.rpartition(".")[0]) in modules:
            thing = imported(name)
            if isinstance(thing, type) and thing.__module__ == module and _holds_state(thing):
                found.add(name)
    return found


def imported(full_name: str) -> Any:
    module, _, name = full_name.rpartition(".")
    require_library(full_name)
    with blaming(f"Importing {module}"):
        return vars(importlib.import_module(module)).get(name)


def require_library(full_name: str) -> None:
    top = full_name.partition(".")[0]
    if top not in sys.modules and importlib.util.find_spec(top) is None:
        raise PluginError(f"It needs {top}. Run: pip install {top}")


def unsafe_to_restore(name: str) -> bool:
    """Whether a class that `plugin_classes` allows must not be given its attributes by a file."""
    restore = getattr(imported(name), "__setstate__", None)
    return (getattr(restore, "__module__", None) or "").partition(".")[0] in _UNSAFE_TO_RESTORE


def called_functions(node: Any) -> Iterator[str]:
    """Trusted functions that a schema would have skops call, where it should only name them."""
    if isinstance(node, dict):
        name, loader = f"{node.get('__module__')}.{node.get('__class__')}", node.get("__loader__")
        is_function = name in SCIKIT_LEARN and name.startswith("sklearn") and name.islower()
        if is_function and loader != "FunctionNode":
            yield name
    for child in (
        node.values() if isinstance(node, dict) else node if isinstance(node, list) else ()
    ):
        yield from called_functions(child)


def _holds_state(kind: type) -> bool:
    estimator = any(hasattr(kind, method) for method in ("fit", "predict", "get_params"))
    record = dataclasses.is_dataclass(kind) or issubclass(kind, tuple | enum.Enum)
    return estimator or record


def _own_modules(entry: Entry) -> set[str]:
    """The modules of its own package that a model's source imports, at the top or in a function."""
    waiting = entry_modules(entry)
    packages = {module.partition(".")[0] for module in waiting} - {"sklearn", "numpy", "scipy"}
    found: set[str] = set()
    while waiting:
        module = waiting.pop()
        if module not in found and module.partition(".")[0] in packages:
            found.add(module)
            waiting += _imports(module)
    return found


def _imports(module: str) -> list[str]:
    try:
        loaded = sys.modules.get(module)
        spec = loaded.__spec__ if loaded else importlib.util.find_spec(module)
        if spec is None or not spec.origin:
            return []
        tree = ast.parse(Path(spec.origin).read_bytes())
    except (ImportError, OSError, SyntaxError, ValueError):
        return []
    names: list[str] = []
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and (spec.parent or not node.level):
            base = importlib.util.resolve_name("." * node.level + (node.module or ""), spec.parent)
            names += [base, *(f"{base}.{alias.name}" for alias in node.names)]
    return names

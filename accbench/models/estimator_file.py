"""Stores fitted estimators with skops, and decides which types a file may name."""

from __future__ import annotations

import ast
import dataclasses
import enum
import importlib
import importlib.util
import io
import json
import sys
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from accbench.cache.keys import entry_modules
from accbench.core.errors import AccbenchError, DataError, PluginError, blaming, some
from accbench.registry.discovery import Entry, registry

# What scikit-learn's classifiers hold, beyond the estimators that skops trusts by itself.
_TRUSTED = {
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
_FIXED = {f"{module}.{name}" for module, names in _TRUSTED.items() for name in names.split()}


def dump(value: Any, own: Entry | None) -> tuple[bytes, list[Entry]]:
    """The bytes, and the registered models whose code defines the classes in them."""
    from skops import io as skops

    cure = (
        "A model file holds only arrays, plain values, scikit-learn estimators and the estimator "
        "classes of an installed plugin."
    )
    try:
        data = skops.dumps(value)
        wanted = set(skops.get_untrusted_types(data=data)) - _FIXED
    except Exception as error:
        raise PluginError(f"The model cannot be saved: {error}. {cure}") from error
    entries = [own] if own else []
    wanted -= _plugin_classes(entries, wanted)
    for (kind, _), claims in registry().claims.items():
        modules = {name.rpartition(".")[0] for name in wanted}
        if kind == "model" and modules & _own_modules(claims[0]) and not claims[0].missing:
            entries.append(claims[0])
            wanted -= _plugin_classes(claims[:1], wanted)
    if wanted:
        raise PluginError(f"The model cannot be saved: it holds {some(sorted(wanted))}. {cure}")
    return data, entries


def load(data: bytes, entries: Iterable[Entry]) -> Any:
    from sklearn.exceptions import InconsistentVersionWarning
    from skops import io as skops

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            # We store it unpacked, so more than its size means that it would expand in memory.
            if sum(info.file_size for info in archive.infolist()) > len(data):
                raise ValueError("its estimator is compressed")
            called = set(_called(json.loads(archive.read("schema.json"))))
        wanted = set(skops.get_untrusted_types(data=data))
        trusted = (wanted & _FIXED) | _plugin_classes(entries, wanted - _FIXED)
        if refused := (wanted - trusted) | called:
            raise DataError(
                f"It names {some(sorted(refused))}, which is neither scikit-learn's nor an "
                "estimator of the model's plugin, so it was not loaded. Train the model again."
            )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", InconsistentVersionWarning)
            value = skops.loads(data, trusted=sorted(trusted))
        _check_trees(value, None, set())
    except AccbenchError:
        raise
    except Exception as error:
        raise DataError(
            f"Its estimator does not load ({type(error).__name__}: {error}). Train the model again."
        ) from error
    return value


def _called(node: Any) -> Iterator[str]:
    """Trusted functions that a schema would have skops call, where it should only name them."""
    if isinstance(node, dict):
        name, loader = f"{node.get('__module__')}.{node.get('__class__')}", node.get("__loader__")
        is_function = name in _FIXED and name.startswith("sklearn") and name.islower()
        if is_function and loader != "FunctionNode":
            yield name
    for child in (
        node.values() if isinstance(node, dict) else node if isinstance(node, list) else ()
    ):
        yield from _called(child)


def _plugin_classes(entries: Iterable[Entry], wanted: set[str]) -> set[str]:
    """Those of the names that are estimators or plain records in these models' own code."""
    modules = {module for entry in entries for module in _own_modules(entry)}
    found = set()
    for full_name in wanted:
        module, _, name = full_name.rpartition(".")
        if module in modules:
            with blaming(f"Importing {module}"):
                thing = vars(importlib.import_module(module)).get(name)
            if isinstance(thing, type) and thing.__module__ == module and _holds_state(thing):
                found.add(full_name)
    return found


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


def _check_trees(value: Any, features: int | None, seen: set[int]) -> None:
    """scikit-learn follows a tree's node numbers without checking them, and would crash."""
    if id(value) in seen:
        return
    seen.add(id(value))
    name = type(value).__name__
    children: tuple[Any, ...] = ()
    if name == "Tree" and hasattr(value, "children_left"):
        sides = value.children_left, value.children_right
        _check_nodes(sides[0] != -1, sides, value.feature, features)
    elif name == "TreePredictor":
        nodes = value.nodes
        sides = nodes["left"], nodes["right"]
        _check_nodes(nodes["is_leaf"] == 0, sides, nodes["feature_idx"], features)
    elif isinstance(value, dict):
        children = tuple(value.values())
    elif isinstance(value, list | tuple):
        children = tuple(value)
    elif isinstance(value, np.ndarray) and value.dtype == object:
        children = tuple(value.flat)
    elif hasattr(value, "__dict__") and not isinstance(value, type):
        features = vars(value).get("n_features_in_", features)
        children = tuple(vars(value).values())
    for child in children:
        _check_trees(child, features, seen)


def _check_nodes(
    splits: np.ndarray, sides: tuple[np.ndarray, ...], feature: np.ndarray, features: int | None
) -> None:
    at = np.flatnonzero(splits)
    leads_on = all(((side[at] > at) & (side[at] < len(splits))).all() for side in sides)
    known = ((feature[at] >= 0) & (feature[at] < (features or np.inf))).all()
    if not (len(splits) and leads_on and known):
        raise ValueError("a decision tree points outside itself")

"""Describes the public interface as facts, and finds those that a later version has lost.

A surface maps each subject, such as `accbench.evaluate > seed` or `$ accbench train > --out`, to
the facts that a program may rely on. What follows " > " is a part of what comes before it.
"""

import dataclasses
import inspect
import numbers
import os
import pkgutil
from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import typer
from sklearn.pipeline import Pipeline

import accbench
import accbench.testing
from accbench.cli import make_app
from accbench.registry.build import load_factory
from accbench.registry.discovery import registry
from accbench.registry.hooks import Hooks

ESTIMATORS = (
    "accbench_gesmart.c45.C45Classifier",
    "accbench_gesmart.cfs.CfsSelector",
    "accbench_gesmart.rulsif.Rulsif",
)
# Not a promise but a demand: it may be dropped, and may not be added to what is released.
REQUIRED = "required"
# The keys of these mappings are data, such as the names of libraries, files or cache sections.
DATA_KEYS = {"versions", "params", "sections", "reruns", "disabled", "curve", "curve_subjects"}
OPERATORS = {"__call__", "__getitem__", "__iter__", "__len__"}
KINDS = {
    "boolean": bool | np.bool_,
    "number": numbers.Number,
    "text": str,
    "bytes": bytes,
    "path": os.PathLike,
    "array": np.ndarray,
    "DataFrame": pd.DataFrame,
    "Series": pd.Series,
    "mapping": Mapping,
    "sequence": Sequence,
}


def breaks(released, current):
    """A line for each way in which a program written against `released` could now fail."""
    found = []
    for subject, facts in released.items():
        if subject in current:
            lost = set(facts) - set(current[subject]) - {REQUIRED}
            found += [f"{subject}: no longer {fact}" for fact in sorted(lost)]
        elif _whole(subject) in current or not _whole(subject):
            found.append(f"{subject}: gone")
    for subject, facts in current.items():
        demanded = REQUIRED in facts and REQUIRED not in released.get(subject, ())
        if demanded and _whole(subject) in released:
            found.append(f"{subject}: now required")
    return found


def _whole(subject):
    return subject.rpartition(" > ")[0]


def _ours(thing):
    return thing.__module__.startswith("accbench")


def commands(group=None, prefix="accbench"):
    """Each command and group of commands, with the words that call it."""
    group = group or typer.main.get_command(make_app())
    yield prefix, group
    for word, command in getattr(group, "commands", {}).items():
        yield from commands(command, f"{prefix} {word}")


class Surface:
    def __init__(self):
        self.facts = defaultdict(set)
        names = [f"accbench.{name}" for name in accbench.__all__]
        names += [f"accbench.testing.{name}" for name in accbench.testing.__all__]
        self.public = {name: pkgutil.resolve_name(name) for name in (*names, *ESTIMATORS)}
        self.classes = {one: name for name, one in self.public.items() if inspect.isclass(one)}

    def add(self, subject, *facts):
        self.facts[subject].update(facts)

    def as_json(self):
        return {subject: sorted(facts) for subject, facts in sorted(self.facts.items())}

    def add_names(self):
        for name, thing in self.public.items():
            self.add(name)
            if inspect.isclass(thing):
                self._add_class(name, thing)
            elif inspect.isfunction(thing):
                self.add_arguments(name, thing)
        for name, hook in vars(Hooks).items():
            if name.startswith("accbench_"):
                self.add_arguments(f"hook {name}", hook, method=True)

    def _add_class(self, name, cls):
        for base in cls.__mro__[1:-1]:
            if base in self.classes or base.__module__ in ("builtins", "sklearn.base"):
                self.add(name, f"a subclass of {base.__name__}")
        if dataclasses.is_dataclass(cls):
            self.add(name, "a dataclass")
        if not (issubclass(cls, Exception) or getattr(cls, "_is_protocol", False)):
            self.add_arguments(f"{name} > __init__", cls)
        self._add_members(name, cls)

    def _add_members(self, subject, cls):
        for base in filter(_ours, reversed(cls.__mro__)):
            for name in {*vars(base), *inspect.get_annotations(base)}:
                member = inspect.getattr_static(cls, name, None)
                if name.startswith("_") and name not in OPERATORS:
                    continue
                if dataclasses.is_dataclass(cls) and name in cls.__dataclass_fields__:
                    self.add(f"{subject} > {name}", "an attribute")
                elif inspect.isfunction(member) or isinstance(member, classmethod | staticmethod):
                    method = inspect.isfunction(member)
                    self.add_arguments(f"{subject} > {name}", getattr(cls, name), method)
                # scikit-learn plants set_fit_request and its like in every estimator.
                elif not type(member).__module__.startswith("sklearn"):
                    self.add(f"{subject} > {name}", "an attribute")

    def add_arguments(self, subject, function, method=False):
        self.add(subject, "callable")
        for place, one in enumerate(list(inspect.signature(function).parameters.values())[method:]):
            if one.kind in (one.VAR_POSITIONAL, one.VAR_KEYWORD):
                self.add(subject, f"open to any {one.kind.description} argument")
            elif not one.name.startswith("_"):
                argument = f"{subject} > {one.name}"
                self.add(argument, REQUIRED if one.default is one.empty else _default(one.default))
                if one.kind != one.KEYWORD_ONLY:
                    self.add(argument, f"in place {place + 1}")
                if one.kind != one.POSITIONAL_ONLY:
                    self.add(argument, "a keyword")

    def add_commands(self):
        for words, command in commands():
            self.add(subject := f"$ {words}")
            arguments = [one for one in command.params if one.param_type_name == "argument"]
            for one in command.params:
                facts = [REQUIRED if one.required else _default(one.default)]
                if one.multiple or one.nargs == -1:
                    facts.append("repeatable")
                if one in arguments:
                    self.add(f"{subject} > argument {arguments.index(one) + 1}", *facts)
                    continue
                facts.append("a switch" if one.is_flag else "followed by a value")
                flags = [*one.opts, *one.secondary_opts]
                short = [f"short as {flag}" for flag in flags if not flag.startswith("--")]
                for flag in flags:
                    if flag.startswith("--"):
                        self.add(f"{subject} > {flag}", *facts, *short)

    def add_components(self):
        """Their parameters' defaults are left free: a method may improve, and records say how."""
        for row in accbench.list_components():
            kind, name = row["kind"], row["name"]
            if not (row["plugin"] or "").startswith("accbench-"):
                continue
            self.add(subject := f"{kind} {name}")
            if not row["available"]:
                continue
            entry = registry().find(kind, name)
            for key, one in inspect.signature(load_factory(entry)).parameters.items():
                # A dataset's `root` comes from the harness, not from the spec.
                if one.kind != one.VAR_KEYWORD and (kind, key) != ("dataset", "root"):
                    preset = one.default is not one.empty or key in entry.component.defaults
                    self.add(f"{subject} > {key}", "optional" if preset else REQUIRED)
            # A spec also sets the parameters of the estimator that a factory returns.
            if kind == "model" and not isinstance(model := accbench.create(kind, name), Pipeline):
                for key in model.get_params(deep=False):
                    self.add(f"{subject} > {key}", "optional")
            if kind == "dataset":
                tasks = accbench.dataset_info(name)["tasks"]
                for task in tasks:
                    default = ["the default"] * (task is tasks[0])
                    classes = f"of the classes [{', '.join(task['classes'])}]"
                    self.add(f"{subject} > task {task['name']}", classes, *default)

    def add_value(self, subject, value):
        """What can be reached from a value: its keys, columns and members, and their kinds."""
        kind = next((name for name, types in KINDS.items() if isinstance(value, types)), None)
        self.add(subject, *([f"of type {kind}"] if kind else []))
        if _ours(type(value)):
            self._add_object(subject, value)
        if kind == "DataFrame":
            for column in value.columns:
                self.add(f"{subject} > {column}", "a column")
            if value.attrs:
                self.add_value(f"{subject} > attrs", value.attrs)
        elif kind == "mapping":
            data = subject.rpartition(" > ")[2] in DATA_KEYS
            for key, part in value.items():
                if not data or isinstance(part, Mapping):
                    self.add_value(f"{subject} > {'*' if data else key}", part)
        elif kind == "sequence":
            # An empty list of notes or warnings breaks no program.
            for part in value:
                if isinstance(part, Mapping) or _ours(type(part)):
                    self.add_value(f"{subject} > []", part)

    def _add_object(self, subject, value):
        # A public class is described once, under its name. Any other may be renamed.
        if name := self.classes.get(type(value)):
            self.add(subject, f"of type {name}")
            subject = name
        self._add_members(subject, type(value))
        for name in dir(value):
            member = f"{subject} > {name}"
            own = name in getattr(value, "__dict__", ()) and not name.startswith("_")
            # A model's estimator and featurizer are whatever the user chose.
            if name in ("estimator", "featurizer") and isinstance(value, accbench.TrainedModel):
                continue
            if own or "an attribute" in self.facts.get(member, ()):
                self.add(member, "an attribute")
                try:
                    part = getattr(value, name)
                except accbench.AccbenchError:
                    continue  # Such as the curve of a result without calibration.
                self.add_value(member, part)


def _default(value):
    parts = value if isinstance(value, tuple) else [value]
    plain = all(isinstance(part, int | float | str | None) for part in parts)
    return f"by default {value!r}" if plain else "optional"

"""Find the classes that a graph or a plug-in file names, and read their parameters."""

import importlib
import importlib.util
import inspect
import pkgutil
import sys
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

from ...core.errors import InputError, suggestion
from ...core.log import LOGGER
from ..session.context import STOCK_LSL, restore_pylsl_names
from ..settings import settings, values


def import_class(path: str) -> Any:
    """The class with a full name such as `sklearn.svm.SVC`."""
    module, _, name = path.rpartition(".")
    if module == STOCK_LSL:
        restore_pylsl_names()
    try:
        return getattr(importlib.import_module(module), name)
    except (ImportError, AttributeError, ValueError) as error:
        advice = _nearest_class(module, name) or (
            "Check the spelling, and that its package is installed."
        )
        raise InputError(f"Cannot load {path}: {error}. {advice}") from None


def _nearest_class(module: str, name: str) -> str:
    package, _, stem = module.rpartition(".")
    if module in sys.modules:
        classes = [key for key in dir(sys.modules[module]) if key[0].isupper() and key != "Node"]
        hint = suggestion(name, classes)
    else:
        folders = getattr(sys.modules.get(package), "__path__", [])
        hint = suggestion(stem, [found.name for found in pkgutil.iter_modules(folders)])
    return hint if hint.startswith("Did") else ""


def plugin_classes(files: Any, base: type) -> list[Any]:
    """Run users' Python files, as PLUGINS lists them, and give their subclasses of `base`.

    A class from which another of the same file derives is left out.
    """
    found = []
    for file in settings.PLUGINS.parse(files):
        module = _run_file(values.path(file).resolve())
        own = [
            kind
            for kind in vars(module).values()
            if isinstance(kind, type) and kind.__module__ == module.__name__
        ]
        parents = {parent for kind in own for parent in kind.__mro__[1:]}
        found += [kind for kind in own if issubclass(kind, base) and kind not in parents]
    return list(dict.fromkeys(found))


@cache
def _run_file(path: Path) -> ModuleType:
    spec = importlib.util.spec_from_file_location(f"plugin_{path.stem}", path)
    if not path.is_file() or spec is None or spec.loader is None:
        raise InputError(f"There is no Python file at {path}. Check the path, and its ending .py.")
    if STOCK_LSL.encode() in path.read_bytes():
        restore_pylsl_names()
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    try:
        spec.loader.exec_module(module)
    except Exception as error:  # a user's file may raise anything
        raise InputError(f"{path} fails: {error!r}. Run it with python to see where.") from None
    return module


def check_parameters(kind: Any, params: dict[str, Any], name: str) -> None:
    """Refuse parameters that the class does not take, and missing ones."""
    signature = inspect.signature(kind.__init__)
    known = list(signature.parameters)[1:]
    try:
        signature.bind_partial(None, **params)  # a misspelt name before a missing one
        signature.bind(None, **params)
    except TypeError as error:
        hint = next((suggestion(key, known) for key in params if key not in known), "")
        hint = f"{hint} " if hint.startswith("Did") else ""
        listed = ", ".join(known) or "none"
        raise InputError(f"{name}: {error}. {hint}Its parameters are: {listed}.") from None


def defaults_of(kind: type) -> dict[str, Any]:
    """The default of each parameter, with those that `**kwargs` hands on to a parent class."""
    defaults: dict[str, Any] = {}
    for parent in kind.__mro__[:-1]:
        if "__init__" in vars(parent):
            own = inspect.signature(vars(parent)["__init__"]).parameters.values()
            defaults = {p.name: p.default for p in own if p.default is not p.empty} | defaults
            if not any(p.kind is p.VAR_KEYWORD for p in own):
                break
    return defaults


class _Reached(BaseException):
    """Carries a parent constructor's arguments out of a subclass's constructor."""


def arguments_for_parent(kind: Any, parent: Any, params: dict[str, Any]) -> dict[str, Any]:
    """What a subclass's constructor hands to its parent's, which is not run.

    A subclass of Epochs may fix the labels in its code, where the YAML does not show them.
    """

    def stop(*args: Any, **kwargs: Any) -> None:
        raise _Reached(inspect.signature(constructor).bind(*args, **kwargs).arguments)

    constructor, parent.__init__ = parent.__init__, stop
    try:
        node = object.__new__(kind)
        node.ports, node.logger = {}, LOGGER
        kind.__init__(node, **params)
    except _Reached as reached:
        return dict(list(reached.args[0].items())[1:])
    finally:
        parent.__init__ = constructor
    return params

"""Find the monitor's panels and the report's sections: ours, and those in users' files.

A class registers itself by being there, in a module of the folder or in a file of PLUGINS.
"""

import importlib
import pkgutil
from types import ModuleType
from typing import Any

from ...core.errors import InputError
from ...core.log import LOGGER
from ...views.monitor import Panel, panels
from ...views.report import Section, sections
from ..settings import settings
from .classes import plugin_classes


def panel_classes(files: Any) -> list[type[Panel]]:
    """Every panel, in the page's order. `files` is the value of PLUGINS."""
    return _registered(panels, Panel, files)


def section_classes(files: Any) -> list[type[Section]]:
    """Every section, in the report's order. `files` is the value of PLUGINS."""
    return _registered(sections, Section, files)


def _registered(folder: ModuleType, base: type, files: Any) -> list[Any]:
    """A file that cannot be loaded is passed over here, and named by `check_plugins`."""
    found = []
    for entry in pkgutil.iter_modules(folder.__path__):
        module = importlib.import_module(f"{folder.__name__}.{entry.name}")
        own = [k for k in vars(module).values() if isinstance(k, type) and issubclass(k, base)]
        found += [kind for kind in own if kind.__module__ == module.__name__]
    for file in settings.PLUGINS.parse(files):
        found += _classes_in(file, base)[0]
    # A subclass takes its parent's place.
    parents = {parent for kind in found for parent in kind.__mro__[1:]}
    kept = [kind for kind in dict.fromkeys(found) if kind not in parents]
    return sorted(kept, key=lambda kind: kind.order)


def check_plugins(files: Any, only_warn: bool = False) -> None:
    """Refuse a file of PLUGINS that cannot be loaded, or that adds nothing.

    Once a session runs, `only_warn` keeps such a file from ending it.
    """
    for file in settings.PLUGINS.parse(files):
        found, fault = _classes_in(file, Panel, Section)
        if not found and not fault:
            from ...stimuli import Task  # loads pygame

            if not plugin_classes([file], Task):
                fault = (
                    f"{file} holds no task, panel or section. Derive a class from fuzzyflux."
                    "stimuli.Task, fuzzyflux.views.monitor.Panel or fuzzyflux.views.report.Section."
                )
        if fault and not only_warn:
            raise InputError(fault)
        if fault:
            LOGGER.warning("%s The session goes on without it.", fault)


def _classes_in(file: str, *bases: type) -> tuple[list[Any], str]:
    """The file's subclasses of `bases`, or none and the reason why they cannot be used."""
    try:
        found = [kind for base in bases for kind in plugin_classes([file], base)]
    except InputError as error:
        return [], str(error)
    except SystemExit:
        return [], f"{file} exits when it is run. Leave only imports and classes at its top level."
    for kind in found:
        names = getattr(kind, "topics", ())
        if not isinstance(names, tuple | list) or not all(isinstance(n, str) for n in names):
            return [], f'{file}: {kind.__name__}.topics must be a list of names, as in ["eeg"].'
        if not isinstance(kind.order, int | float):
            return [], f"{file}: {kind.__name__}.order must be a number, not {kind.order!r}."
    return found, ""

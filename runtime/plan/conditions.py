"""Give a graph the conditions that CONDITIONS names, or else those of STIMULI's folders."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from ...core import oddball
from ...core.errors import InputError
from ..settings.settings import CONDITIONS, STIMULI
from .application import Application

_RARE = oddball.CONTRAST.main.label


def apply_conditions(application: Application, given: Mapping[str, str]) -> Mapping[str, str]:
    """Put the first two in the place of an oddball's labels. Returns the settings that follow.

    A graph with a task of its own, or its own use for the name CONDITIONS, is left as it is.
    """
    if application.task is not None or CONDITIONS.name in application.setting_names:
        return given
    params = [node.get("params") or {} for graph in application.graphs for node in graph["nodes"]]
    cutters = [own for own in params if own.get("labels") == list(oddball.LABELS)]
    stated = given.get(CONDITIONS.name, "")
    has_task = any(graph.get("live_only") for graph in application.graphs)
    if not stated and cutters and has_task and (folder := STIMULI.parse(given.get(STIMULI.name))):
        stated = _of_folders(folder)
    if not (amounts := CONDITIONS.parse(stated)):
        return given
    application.conditions = tuple(amounts)
    if cutters and not set(oddball.LABELS) <= amounts.keys():
        for own in cutters:
            own["labels"] = list(amounts)[:2]
        for own in params:
            if own.get("positive") == _RARE:
                own["positive"] = next(iter(amounts))
        # Timeflux's own launcher has filled in every graph without them.
        application.earlier |= {graph["id"]: application.path for graph in application.graphs}
    follow = {CONDITIONS.name: stated}
    if min(amounts.values()) >= 1 and not given.get("TRIALS"):
        follow["TRIALS"] = str(round(sum(amounts.values())))
    return {**given, **follow}


def _of_folders(folder: Path) -> str:
    """CONDITIONS for equal shares, or an oddball's if one folder has the name of its rare kind."""
    names = []
    with suppress(OSError):  # the task says what is wrong with the folder
        found = (path for path in folder.iterdir() if not path.name.startswith((".", "__")))
        names = sorted({path.name.lower() for path in found if path.is_dir()})
    if len(names) < 2 or set(oddball.LABELS) <= set(names):
        return ""
    if odd := [name for name in names if {",", ":"} & set(name) or name != name.strip()]:
        raise InputError(f"A comma, colon or outer space is in {folder / odd[0]}. Rename it.")
    if _RARE not in names:
        return ",".join(names)
    names.remove(_RARE)
    return ",".join([f"{_RARE}:0.2", *(f"{n}:{0.8 / len(names):.3g}" for n in names)])

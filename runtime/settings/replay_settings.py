"""Give a replay the settings that its session ran with, and say what differs from that run."""

import os
import re
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from ...core.errors import InputError
from ...core.log import LOGGER
from ...storage.sessions.start import STORED_FILES, Start, read_start, temporary_file
from ..plan.plan import Plan, read_plan
from ..plan.roles import Role
from . import values
from .settings import TABLE

#: The settings that change decisions, and not what is recorded. A replay takes no other from a
#: file, since others run code, write files or drive a chair.
RESTORED = (*STORED_FILES, "ADAPT", "CALIBRATION", "WINDOW", "STATES", "CONFIDENCE", "WORDS")
RESTORED += ("ALARM", "ALARM_STATES", "CONDITIONS")
#: These have shaped the recorded samples and events, and are not applied a second time.
APPLIED = ("EVENTS", "DELAY", "CHANNELS", "EXCLUDE", "TRIGGER", "UNIT")
#: The SOURCE of `train`, `evaluate` and `simulate`, which bring their own recordings.
NO_FILE = "recording"
#: A template may put a value into the YAML unquoted, where other characters could add a node.
_PLAIN = re.compile(r"([\w ,./+()-]|:(?=[0-9.]))+")


def read_plan_as_recorded(
    path: Path, environment: Mapping[str, str]
) -> tuple[Plan, Mapping[str, str]]:
    """The plan and its environment, where a replayed session's settings fill in what is not set."""
    plan = read_plan(path, environment)
    if not (start := replayed_start(plan)):
        return plan, environment
    # Windows hands no empty variable on to the graphs' processes, so there it counts as not given.
    given = {n: own for n, own in environment.items() if n in RESTORED and (own or os.name != "nt")}
    chosen = {name: "" if own.lower() == "none" else own for name, own in given.items()}
    if _applies(start, plan):
        plain = {n: own for n, own in start.settings.items() if _PLAIN.fullmatch(own)}
        stored = {n: plain[n] for n in RESTORED if n in plain and n not in STORED_FILES}
        stored |= {
            n: str(temporary_file(n, own)) for n, own in start.files.items() if n not in given
        }
        if any(chosen.get(n) and differs(start, n, chosen[n]) for n in ("PRIOR", "CALIBRATION")):
            stored.pop("MODEL", None)  # or what was given would have no effect
        chosen = stored | chosen
    if chosen == given:
        return plan, environment
    plan = read_plan(path, environment := {**environment, **chosen})
    # Timeflux's own launcher has filled in every graph without these settings.
    anew = {graph.id: plan.application.path for graph in plan.graphs}
    return replace(plan, application=replace(plan.application, earlier=anew)), environment


def replayed_start(plan: Plan) -> Start | None:
    """The start of the session that the plan replays, if it replays one."""
    source = plan.params_of(Role.RECORDING).get("path")
    if not source or source == NO_FILE:
        return None
    path = values.path(source)
    with suppress(OSError, zipfile.BadZipFile, InputError):  # the Replay node will say why
        if path.suffix.lower() in (".gz", ".zip"):
            path = _unpacked(path.absolute(), path.stat().st_mtime_ns)
    return read_start(path)


def differs(start: Start, name: str, value: Any) -> bool:
    """Whether a setting's value means something else than in the session."""
    then, now = start.settings.get(name, ""), "" if value is None else str(value)
    with suppress(OSError, InputError, KeyError):
        if name in STORED_FILES and then and now:
            if name not in start.files:
                return Path(then).name != Path(now).name
            return values.path(now).read_bytes() != start.files[name]
        parse = TABLE[name].parse
        return (parse(then), values.is_auto(then)) != (parse(now), values.is_auto(now))
    return then != now


def report_replay(plan: Plan) -> None:
    """Log what a replay has in common with its live session, and what it has not."""
    if not (start := replayed_start(plan)) or not start.graph:
        return
    same = [
        name if name in STORED_FILES else f"{name}={own}"
        for name in RESTORED
        if (own := plan.settings.get(name)) and not differs(start, name, own)
    ]
    if same and _applies(start, plan):
        LOGGER.info(
            "Using the live session's %s. Change any with -e, or drop it, as in -e %s=none.",
            ", ".join(same),
            same[0].partition("=")[0],
        )
    if not (found := list(_differences(start, plan))):
        return
    lacking = any(start.settings.get(n) and n not in plan.settings for n in RESTORED)
    reason = "is of an earlier release" if start.format_version < 3 else "had another graph"
    LOGGER.warning(
        "This replay may decide otherwise than the live session: %s.%s",
        "; ".join(found),
        f" The session {reason}, so its settings are used only if you give them with -e."
        * (lacking and not _applies(start, plan)),
    )


def _differences(start: Start, plan: Plan) -> Iterator[str]:
    sources = plan.application.sources
    if changed := [path.name for path, text in sources.items() if text not in start.graph]:
        yield f"the graph differs from the one in the session, in {', '.join(changed)}"
    for name in sorted(plan.setting_names):
        then, now = start.settings.get(name, ""), plan.settings.get(name, "")
        counts = name in RESTORED or name not in TABLE or (name in APPLIED and now)
        if not counts or not differs(start, name, now):
            continue
        if name not in TABLE:  # a setting of the user's own graph, which may be a password
            yield f"{name} {'has another value' if now else 'is not set, and was'}"
        elif name in start.files and now:
            yield f"{name} is another file, {now}"
        else:
            yield f"{name} is {now or 'not set'}, and was {then[:200] or 'not set'}"


def _applies(start: Start, plan: Plan) -> bool:
    """The session holds its whole start, and ran this graph: by its name, or by its text."""
    text = plan.application.sources[plan.application.path]
    is_same = start.graph.startswith(f"# ---- {plan.name} ----") or text in start.graph
    return start.format_version >= 3 and is_same


@cache
def _unpacked(archive: Path, changed: int) -> Path:
    """The session in an archive. An archive of any other recording is left packed."""
    from ...storage.readers.formats import read_recording

    names = [archive.stem]
    if archive.suffix.lower() == ".zip":
        with zipfile.ZipFile(archive) as packed:
            names = packed.namelist()
    has_session = any(name.lower().endswith((".h5", ".hdf5")) for name in names)
    return read_recording(archive).path if has_session else archive

"""The command delay."""

import json
from dataclasses import replace
from pathlib import Path

from ..core import oddball
from ..offline.delay import measure_delay
from ..offline.workflow import Workflow
from .console import printable, show_logs


def print_delay(path: Path, channel: str | None, as_json: bool, settings: dict[str, str]) -> None:
    show_logs()
    workflow = Workflow(oddball.GRAPH, settings)
    recording = workflow.read(path)
    recording = replace(recording, events=list(map(workflow.rename, recording.events)))
    found = measure_delay(recording, channel, sorted(workflow.plan.stimuli))
    if as_json:
        print(json.dumps(found, indent=2))
        return
    least, most = (1000 * seconds for seconds in found["range"])
    print(
        f"{printable(found['channel'])} saw {found['seen']} of {found['stimuli']} "
        f"{'simulated ' * found['simulated']}stimuli.\n"
        f"Delay {1000 * found['delay']:.1f} ms (median), jitter {1000 * found['jitter']:.1f} ms "
        f"(SD), from {least:.1f} to {most:.1f} ms.\n"
        f"Run sessions on this set-up with -e DELAY={found['delay']:.4f}"
    )

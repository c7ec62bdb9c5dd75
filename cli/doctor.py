"""The command doctor. Each check has a process of its own, as a broken driver may hang or crash."""

import json
import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

from ..runtime.settings.inherited import doubts, inherited, without
from ..runtime.settings.settings import TABLE
from . import machine_checks
from .machine_checks import CHECKS, CheckResult

#: Seconds for all checks together.
PATIENCE = 12.0


def print_checks(settings: dict[str, str]) -> bool:
    """Print a line for each check, and return whether none has failed."""
    deadline = time.monotonic() + PATIENCE
    variables = {name: value for name, value in inherited(settings).items() if name in TABLE}
    ignored = doubts(variables)
    environment = without(ignored, settings)
    # The display is timed last, when the other checks no longer take the cores.
    with ThreadPoolExecutor(len(CHECKS)) as pool:
        others = [name for name in CHECKS if name != "Display"]
        running = {name: pool.submit(_ask, name, environment, deadline) for name in others}
        time_left = deadline - PATIENCE / 2
        while time.monotonic() < time_left and not all(own.done() for own in running.values()):
            time.sleep(0.02)
        running["Display"] = pool.submit(_ask, "Display", environment, deadline)
    results = {name: running[name].result() for name in CHECKS}
    results["Settings"] = _inherited_settings(set(variables), set(ignored))
    for name, (verdict, text, cure) in results.items():
        print(f"{verdict:<8}{name:<10}{text}")
        if cure:
            print(f"{'':<18}Cure: {cure}")
    return all(result.verdict != "FAILED" for result in results.values())


def _ask(name: str, environment: dict[str, str], deadline: float) -> CheckResult:
    """What else the process prints is dropped, as it may name paths, hosts or addresses."""
    command = [sys.executable, "-P", "-m", machine_checks.__name__, name]
    seconds = max(deadline - time.monotonic(), 0.1)
    try:
        done = subprocess.run(command, capture_output=True, env=environment, timeout=seconds)
    except subprocess.TimeoutExpired:
        return CheckResult("FAILED", "The check gave no answer in time.", CHECKS[name][1])
    for line in done.stdout.splitlines():
        if line.startswith(machine_checks.ANSWER.encode()):
            return CheckResult(*json.loads(line[len(machine_checks.ANSWER) :]))
    return CheckResult("FAILED", f"The check crashed (status {done.returncode}).", CHECKS[name][1])


def _inherited_settings(names: set[str], ignored: set[str]) -> CheckResult:
    """Only their names are shown, since a value may be a path or a participant's name."""
    config = "LSLAPICFG is set." if os.environ.get("LSLAPICFG") else ""
    used = f"Inherited from the environment: {', '.join(sorted(names - ignored)) or 'none'}."
    left = f"Ignored, as other programs': {', '.join(sorted(ignored))}." if ignored else ""
    return CheckResult("ok", " ".join(filter(None, (used, left, config))))

"""The doctor's checks. Run as a module, it does the one that its argument names.

No result holds a path, a name, a host or an address, so that it can go into a bug report.
"""

import json
import os
import platform
import shutil
import sys
import time
import uuid
from collections.abc import Callable
from importlib import metadata
from pathlib import Path
from typing import NamedTuple

from ..core.errors import InputError

ANSWER = "result: "
#: An hour of 64 channels at 500 Hz takes this many bytes, with its journal.
ENOUGH_ROOM, LEAST_ROOM = 2 * 10**9, 10**8
_PACKAGES = "fuzzyflux timeflux numpy scipy pandas scikit-learn mne h5py pylsl pygame-ce pyzmq"
_REINSTALL = "Install fuzzyflux again into a new environment, as the README says."
_LSL_CURE = (
    "Let Python through the firewall, on TCP and UDP ports 16571 to 16604. If LSLAPICFG is set, "
    "check its file. If liblsl does not load, install pylsl again."
)
_DISPLAY_CURE = "Start from the desktop, and not over SSH. Update the graphics driver."
_SOUND_CURE = "Connect speakers or headphones, and choose them as the system's output."
_FOLDER_CURE = "Free some space, or choose another folder with -e OUT=FOLDER."


class CheckResult(NamedTuple):
    """`verdict` is ok, WARNING where a session runs but lacks something, or FAILED."""

    verdict: str
    text: str
    cure: str = ""


def _versions() -> CheckResult:
    system = f"{platform.system()} {platform.release()} {platform.machine()}"
    parts, missing = [f"Python {platform.python_version()} on {system}"], []
    for name in _PACKAGES.split():
        try:
            parts.append(f"{name} {metadata.version(name)}")
        except metadata.PackageNotFoundError:
            missing.append(name)
    text = ", ".join(parts) + "."
    if missing:
        return CheckResult("FAILED", f"{text} Missing: {', '.join(missing)}.", _REINSTALL)
    for module in ("timeflux.core.manager", "pandas", "h5py", "zmq", "pywt", "sklearn"):
        try:
            __import__(module)
        except Exception as error:  # a build for another NumPy raises ValueError
            return CheckResult(
                "FAILED", f"{text} {module} raises {type(error).__name__}.", _REINSTALL
            )
    return CheckResult("ok", text)


def _lsl() -> CheckResult:
    from .. import simulation

    own = os.environ.get("LSLAPICFG")
    if own and not Path(own).is_file():  # liblsl would fall back on the whole network
        return CheckResult("FAILED", "LSLAPICFG names no file.", "Correct its path, or unset it.")
    loopback = Path(simulation.__file__).with_name("loopback.cfg")
    config = os.environ["LSLAPICFG"] = own or str(loopback)
    import pylsl

    pylsl.set_config_filename(config)  # on Windows, a DLL may not see our environment
    name = f"fuzzyflux-doctor-{uuid.uuid4().hex}"
    outlet = pylsl.StreamOutlet(pylsl.StreamInfo(name, "Check", 1, 0, "int32", name))
    where = "with your LSLAPICFG" if own else "on loopback"
    if not (found := pylsl.resolve_byprop("source_id", name, timeout=3)):
        return CheckResult("FAILED", f"A test stream is not found {where}.", _LSL_CURE)
    inlet, seconds = pylsl.StreamInlet(found[0]), []
    try:
        inlet.open_stream(2)
    except RuntimeError:
        return CheckResult(
            "FAILED", f"A test stream is found {where}, and does not open.", _LSL_CURE
        )
    for number in range(21):
        began = time.perf_counter()
        outlet.push_sample([number])
        if inlet.pull_sample(1)[0] != [number]:
            return CheckResult("FAILED", f"A test stream opens {where}, and loses data.", _LSL_CURE)
        seconds.append(time.perf_counter() - began)
    version = "{}.{}".format(*divmod(pylsl.library_version(), 100))
    median = 1000 * sorted(seconds)[10]
    return CheckResult("ok", f"A round trip {where} takes {median:.2f} ms, with liblsl {version}.")


def _display() -> CheckResult:
    from ..stimuli.task import Task
    from ..stimuli.window import Window, has_display

    if not has_display():
        return CheckResult("WARNING", "There is no display, so tasks run unseen.", _DISPLAY_CURE)
    import pygame

    fullscreen = os.environ.get("FULLSCREEN", "") in ("yes", "1", "true", "on")
    number = int(screen) if (screen := os.environ.get("SCREEN", "")).isdecimal() else None
    try:
        window = Window(Task(), fullscreen, display=number)
    except InputError:
        cure = f"Give a number from 0 to {pygame.display.get_num_displays() - 1}, or unset it."
        name = "PYGAME_DISPLAY" if number is None else "SCREEN"
        return CheckResult("FAILED", f"{name} names no display.", cure)
    text = (
        f"{window.rate} Hz, {pygame.display.get_num_displays()} connected, driver "
        f"{pygame.display.get_driver()}, SDL {'.'.join(map(str, pygame.get_sdl_version()))}."
    )
    window.close()
    if window.vsync:
        return CheckResult("ok", f"{text} Flips wait for the screen.")
    return CheckResult(
        "WARNING",
        f"{text} There is no vsync, so markers may be a frame early.",
        "Switch vsync on in the graphics driver, try -e FULLSCREEN=yes, and use no remote desktop.",
    )


def _sound() -> CheckResult:
    from ..stimuli.sound import Beeper

    if Beeper().problem or os.environ.get("SDL_AUDIODRIVER") in ("dummy", "disk"):
        return CheckResult("WARNING", "No device opens, so an alarm may go unheard.", _SOUND_CURE)
    return CheckResult("ok", "A device opens. Nothing was played, so check its volume.")


def _folder() -> CheckResult:
    from ..storage.disk import force_to_disk
    from ..storage.new_files import scratch_near

    try:
        with scratch_near(Path(os.environ.get("OUT") or "recordings").expanduser()) as scratch:
            with (scratch / "probe").open("wb", buffering=0) as file:
                file.write(bytes(4096))
                force_to_disk(file.fileno())
            free = shutil.disk_usage(scratch).free
    except (InputError, OSError):
        cure = "Choose another with -e OUT=FOLDER, or give yourself the right to write there."
        return CheckResult("FAILED", "The output folder cannot be written to.", cure)
    text = f"The output folder has {free / 1e9:.1f} GB free."
    if free >= ENOUGH_ROOM:
        return CheckResult("ok", text)
    verdict = "WARNING" if free >= LEAST_ROOM else "FAILED"
    return CheckResult(verdict, f"{text} An hour of 64 channels at 500 Hz needs 2.", _FOLDER_CURE)


#: Each check, and the cure if it hangs or crashes.
CHECKS: dict[str, tuple[Callable[[], CheckResult], str]] = {
    "Versions": (_versions, f"Close other programs and try again. Or: {_REINSTALL}"),
    "LSL": (_lsl, _LSL_CURE),
    "Display": (_display, _DISPLAY_CURE),
    "Sound": (_sound, _SOUND_CURE),
    "Folder": (_folder, _FOLDER_CURE),
}

if __name__ == "__main__":
    check, cure = CHECKS[sys.argv[1]]
    try:
        result = check()
    except Exception as error:  # its message may hold a path
        result = CheckResult("FAILED", f"The check raised {type(error).__name__}.", cure)
    print("\n" + ANSWER + json.dumps(result), flush=True)
    os._exit(0)  # a driver may hang while it closes

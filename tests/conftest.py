import fcntl
import logging
import multiprocessing
import os
import shutil
import signal
import uuid
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import settings

from benchmarks import DATA  # which also keeps LSL to loopback
from fuzzyflux.cli.main import main

from .support import Process, flags, need

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")

# A developer's own shell must not reach into the graphs, nor the tests onto their screen.
for name in ("SOURCE", "STREAM", "MARKERS", "EVENTS", "MODEL", "CALIBRATION", "OUT", "DURATION"):
    os.environ.pop(name, None)
for name in ("TRIALS", "TASK_TIME", "SCALE", "STIMULI", "TEXTS", "SCREEN", "TRIGGER_PORT"):
    os.environ.pop(name, None)
os.environ["MONITOR"] = os.environ["REPORT"] = "no"  # their own tests switch them on
os.environ["OMP_NUM_THREADS"] = os.environ["LOKY_MAX_CPU_COUNT"] = "1"  # tests run side by side
os.environ["SDL_VIDEODRIVER"] = os.environ["SDL_AUDIODRIVER"] = "dummy"
# A shell's background job ignores Ctrl-C, and so would the sessions that the tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session", autouse=True)
def own_lsl_session(tmp_path_factory):
    """Tests that run side by side do not see each other's streams."""
    settings = Path(os.environ["LSLAPICFG"]).read_text()
    if "SessionID" not in settings:
        path = tmp_path_factory.mktemp("lsl") / "lsl_api.cfg"
        path.write_text(f"{settings}\n[lab]\nSessionID = {uuid.uuid4().hex}\n")
        os.environ["LSLAPICFG"] = str(path)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Long tests go first, so that no worker is left with one at the end.

    Tests that share a fixture of their module stay with one worker, which makes it once.
    """

    def shares(item):
        return any(own[-1].scope == "module" for own in item._fixtureinfo.name2fixturedefs.values())

    def is_long(item):
        return {"start", "data"} & set(item.fixturenames)

    for item in filter(shares, items):
        item.add_marker(pytest.mark.xdist_group(item.path.stem))
    items.sort(key=lambda item: not (shares(item) or is_long(item)))


@pytest.fixture(scope="session")
def data():
    need(DATA.is_dir(), f"the recordings in {DATA}")
    return DATA


@pytest.fixture(scope="session")
def cli():
    """Run a command in this process."""

    def invoke(*words, fails=False):
        logger = logging.getLogger("timeflux")
        before = logger.handlers, logger.propagate
        result = CliRunner().invoke(main, [str(word) for word in words], catch_exceptions=False)
        logger.handlers, logger.propagate = before
        assert (result.exit_code != 0) == fails, result.output
        return result

    return invoke


@pytest.fixture
def start(tmp_path):
    """Start a command in `tmp_path`. It is ended with the test."""
    processes = []

    def launch(*words, folder=tmp_path, cold=False, **environment):
        processes.append(Process(words, folder, environment, cold))
        return processes[-1]

    yield launch
    for process in processes:
        process.close()


@pytest.fixture
def started_by(tmp_path):
    """Give the variables under which Python starts its processes by fork, spawn or forkserver."""

    def environment(method):
        if method == multiprocessing.get_all_start_methods()[0]:  # the default
            return {}
        (folder := tmp_path / "site").mkdir(exist_ok=True)
        code = f"import multiprocessing; multiprocessing.set_start_method({method!r})"
        (folder / "sitecustomize.py").write_text(code)
        paths = filter(None, [str(folder), os.environ.get("PYTHONPATH")])
        return {"PYTHONPATH": os.pathsep.join(paths)}

    return environment


@pytest.fixture(scope="session")
def made_once(tmp_path_factory):
    """Give a copy of the folder that `make` fills. The workers share the first that is made."""

    def copy(name, make):
        base = tmp_path_factory.getbasetemp()
        shared = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / f"shared-{name}"
        with shared.with_suffix(".lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not shared.exists():
                make(draft := tmp_path_factory.mktemp("draft"))
                draft.rename(shared)
            fcntl.flock(lock, fcntl.LOCK_UN)
        return shutil.copytree(shared, tmp_path_factory.mktemp(name), dirs_exist_ok=True)

    return copy


@pytest.fixture(scope="session")
def session_file(cli, made_once):
    """Two simulated minutes, calibrated on the first."""

    def make(folder):
        cli("simulate", "p300", "-o", folder / "session.h5", *flags(SEED=1, DURATION=120))

    return made_once("simulated", make) / "session.h5"


@pytest.fixture(scope="session")
def model_file(cli, made_once):
    """Trained on another simulated session than `session_file`."""

    def make(folder):
        cli("simulate", "p300", "-o", folder / "other.h5", *flags(SEED=2, DURATION=150))
        cli("train", "p300", folder / "other.h5", "-o", folder / "p300.model")

    return made_once("model", make) / "p300.model"


@pytest.fixture(scope="session")
def short_session(cli, model_file, tmp_path_factory):
    """Half a simulated minute, scored by `model_file`."""
    path = tmp_path_factory.mktemp("short") / "short.h5"
    cli("simulate", "p300", "-o", path, *flags(SEED=3, DURATION=30, MODEL=model_file))
    return path

"""Start the commands from a process that has already imported the large libraries.

Those imports are most of what a short session costs. None of our own modules is imported there,
so each command and each of its workers still imports those by itself.
"""

import atexit
import multiprocessing
import os
import sys
import tempfile
from importlib import import_module
from pathlib import Path

#: The module of each command's `main`.
COMMANDS = {
    "fuzzyflux": "fuzzyflux.cli.main",
    "timeflux": "timeflux.timeflux",
    "dask": "dask.__main__",
}
LIBRARIES = [
    *("h5py", "pandas", "pywt", "scipy.signal", "scipy.stats", "timeflux.timeflux", "zmq"),
    *("sklearn.decomposition", "sklearn.discriminant_analysis", "sklearn.feature_selection"),
    *("sklearn.model_selection", "skops.io"),
]
#: Where a new Python looks for modules: not in the checkout, nor in folders that tests add.
_PATH = [entry for entry in sys.path if entry not in ("", str(Path(__file__).parents[1]))]


class WarmPopen:
    """What the tests use of `subprocess.Popen`, for a command in a session of its own."""

    def __init__(self, words, folder, environment):
        context = multiprocessing.get_context("forkserver")
        context.set_forkserver_preload(LIBRARIES)
        ours, theirs = context.Pipe(duplex=False)
        arguments = words, folder, environment, _PATH, theirs
        self._process = context.Process(target=_run, args=arguments)
        self._process.start()
        self.pid, self.terminate = self._process.pid, self._process.terminate
        self.stdout = open(os.dup(ours.fileno()))  # noqa: SIM115, PTH123
        ours.close()
        theirs.close()

    def poll(self):
        return self._process.exitcode

    def wait(self):
        self._process.join()
        return self.poll()

    def send_signal(self, number):
        os.kill(self.pid, number)


def _run(words, folder, environment, path, output):
    os.setsid()
    for descriptor in (1, 2):
        os.dup2(output.fileno(), descriptor)
    output.close()
    sys.stdout, sys.stderr = (open(fd, "w", buffering=1, closefd=False) for fd in (1, 2))  # noqa: SIM115
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    sys.argv, tempfile.tempdir = words, None
    sys.path[:] = path
    multiprocessing.set_start_method(None, force=True)
    try:
        import_module(COMMANDS[words[0]]).main()
    finally:
        atexit._run_exitfuncs()  # which a forked process skips

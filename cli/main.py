"""Commands and their options. Each imports its work late, so that --help is quick."""

import atexit
import functools
import gc
import io
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from ..core.errors import InputError


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(errors="backslashreplace")  # a label may not fit the console
        usual = gc.get_threshold()
        gc.set_threshold(100_000)  # or collecting would take a fifth of the imports' time
        try:
            return super().invoke(ctx)
        except InputError as error:
            raise click.ClickException(str(error)) from None
        except OSError as error:
            if not error.filename:
                raise
            message = f"{error.filename}: {error.strerror}. Check the path and its permissions."
            raise click.ClickException(message) from None
        finally:
            gc.set_threshold(*usual)
            atexit.register(gc.freeze)  # spares Python a last walk through all that was imported


class _WithSettings(click.Command):
    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        from ..runtime.settings.settings import table_rows

        rows = [[cell.replace("`", "") for cell in row] for row in table_rows()]
        with formatter.section("Settings, for -e"):
            formatter.write_dl(
                [
                    (name, f"{meaning.rstrip('.')}." + f" Default: {default}." * bool(default))
                    for name, meaning, default in rows
                ]
            )


def _parse_settings(
    _: click.Context, __: click.Parameter, pairs: tuple[str, ...]
) -> dict[str, str]:
    from .env_file import load_env_file

    load_env_file(Path(".env"))  # as the timeflux command does
    for pair in pairs:
        if not all(pair.partition("=")[:2]):
            raise click.BadParameter(f"{pair!r} is not KEY=VALUE, as in -e SOURCE=sim.")
    return dict(pair.split("=", 1) for pair in pairs)


_PATH = click.Path(path_type=Path)
_graph = click.argument("graph")
_files = click.argument("files", nargs=-1, type=_PATH)
_one_or_more = click.argument("files", nargs=-1, required=True, type=_PATH)
_json = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
_labels = click.option("--labels", type=_PATH, help="A CSV with the columns file and label.")
_settings = click.option(
    "-e",
    "--env",
    "settings",
    multiple=True,
    metavar="KEY=VALUE",
    callback=_parse_settings,
    help="A setting of the graph, such as SOURCE=sim. `fuzzyflux run --help` lists them.",
)


_jobs = click.option(
    "-j", "--jobs", type=click.IntRange(min=1), help="Processes. Default: one a core."
)
_scheduler = click.option(
    "--scheduler", metavar="ADDRESS", help="Run on this Dask cluster instead."
)


def _measure(command: Callable[..., None]) -> Callable[..., None]:
    """The options that say how the ERP is measured. All but the file go to `measure_params`."""

    @click.option(
        "--analysis",
        metavar="FILE",
        help="A YAML file of the conditions, filter and measures, or a bundled one such as n170.",
    )
    @click.option(
        "--window",
        type=(float, float),
        metavar="START STOP",
        help="Seconds after the stimulus in which the ERP is measured. Usually 0.25 0.5.",
    )
    @click.option("--channels", metavar="NAMES", help="Where it is measured, as in Pz,Cz.")
    @click.option(
        "--reject",
        type=float,
        metavar="UV",
        help="Reject a trial that swings by more microvolts. Usually 150.",
    )
    @functools.wraps(command)
    def with_measure(**options: Any) -> None:
        given = {name: options.pop(name) for name in ("window", "channels", "reject")}
        command(
            measure_params={key: value for key, value in given.items() if value is not None},
            **options,
        )

    return with_measure


def _batch(command: Callable[..., None]) -> Callable[..., None]:
    """The options of a command that takes many recordings. It gets them as `batch`."""

    @_jobs
    @_scheduler
    @click.option("--summary", type=_PATH, help="Where the summary table goes, as CSV.")
    @functools.wraps(command)
    def with_batch(
        jobs: int | None, scheduler: str | None, summary: Path | None, **rest: Any
    ) -> None:
        from ..offline.parallel import Pool
        from .batch import Batch

        command(batch=Batch(Pool(jobs, scheduler), summary), **rest)

    return with_batch


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="fuzzyflux")
def main() -> None:
    """Real-time EEG, with decisions that read as fuzzy rules.

    GRAPH is the path of a YAML file, or the name of a bundled one.
    """


@main.command(cls=_WithSettings)
@_graph
@_settings
def run(graph: str, settings: dict[str, str]) -> None:
    """Check a graph, and run a session with it."""
    from .session import checked, run_session

    if not run_session(checked(graph, settings), settings):
        raise SystemExit(1)


@main.command()
@_graph
@_files
@click.option("-o", "--output", type=_PATH, required=True, help="The model file to write.")
@_labels
@_settings
def train(**options: Any) -> None:
    """Fit every trainable node on recordings."""
    from . import learning

    learning.train(**options)


@main.command()
@_graph
@_one_or_more
@click.option("--model", type=_PATH, help="The model file. Default: MODEL, or a session's own.")
@click.option(
    "-o", "--output", "folder", type=_PATH, help="A folder for one CSV file each, and a summary."
)
@_settings
@_batch
def predict(**options: Any) -> None:
    """Print the predictions for recordings as CSV."""
    from . import learning

    learning.predict(**options)


@main.command()
@_graph
@_files
@_labels
@click.option("--folds", type=click.IntRange(min=2), help="Deal the files or groups into N folds.")
@_json
@_settings
@_batch
def evaluate(**options: Any) -> None:
    """Cross-validate a graph on recordings.

    It leaves out one file at a time, or one group of a label list. One file alone is cut into
    five blocks of time.
    """
    from . import learning

    learning.evaluate(**options)


@main.command()
@click.argument("model", type=_PATH)
@click.option("--fis", type=_PATH, help="Also write them to this MATLAB .fis file.")
@click.option("--json", "as_json", is_flag=True, help="Print them with all their numbers, as JSON.")
def rules(model: Path, fis: Path | None, as_json: bool) -> None:
    """Print the rules of a model, or of a .fis file, as sentences."""
    from .rules import print_rules

    print_rules(model, fis, as_json)


@main.command()
@_graph
@click.option("-o", "--output", type=_PATH, help="Write a session at once instead.")
@_settings
def simulate(graph: str, output: Path | None, settings: dict[str, str]) -> None:
    """Stream a simulated headset on LSL, on this machine only."""
    from .simulate import stream_headset, write_session

    if output:
        write_session(graph, output, settings)
    else:
        stream_headset(graph, settings)


@main.command()
@click.argument("file", type=_PATH)
@click.option("--channel", help="The light sensor. Default: the channel named like one.")
@_json
@_settings
def delay(file: Path, channel: str | None, as_json: bool, settings: dict[str, str]) -> None:
    """Measure the delay from marker to light, and its jitter."""
    from .delay import print_delay

    print_delay(file, channel, as_json, settings)


@main.command()
@_settings
def doctor(settings: dict[str, str]) -> None:
    """Check this machine before a session. Its output suits a bug report."""
    from .doctor import print_checks

    if not print_checks(settings):
        raise SystemExit(1)


@main.command()
def streams() -> None:
    """List LSL streams, with measured rate and signal quality."""
    from .streams import print_streams

    print_streams()


@main.command()
@click.argument("file", type=_PATH)
@_json
@_settings
def info(file: Path, as_json: bool, settings: dict[str, str]) -> None:
    """Describe a recording."""
    from .info import print_info

    print_info(file, as_json, settings)


@main.command()
@_one_or_more
@click.option("-o", "--output", type=_PATH, required=True, help="The file or folder to write.")
@click.option(
    "--to",
    "form",
    type=click.Choice(["h5", "edf", "bdf", "fif", "csv", "bids"], case_sensitive=False),
    help="The format of the files in the folder. Default: bids.",
)
@_settings
@_batch
def convert(**options: Any) -> None:
    """Convert recordings to sessions, EDF+, FIF, CSV or BIDS.

    For one recording, the ending of the output picks the format.
    """
    from .convert import convert_files

    convert_files(**options)


@main.command()
@_one_or_more
@click.option(
    "-o", "--output", type=_PATH, help="The HTML file, or a folder. Default: beside each."
)
@click.option("--model", type=_PATH, help="The model to describe. Default: the session's own.")
@_measure
@_settings
@_batch
def report(**options: Any) -> None:
    """Write each recording's report as one HTML file."""
    from .report import report_files

    report_files(**options)


@main.command()
@click.argument("paths", metavar="FOLDER...", nargs=-1, required=True, type=_PATH)
@click.option(
    "-o", "--output", type=_PATH, default="study.html", show_default=True, help="The HTML file."
)
@click.option("--labels", type=_PATH, help="A CSV of file and subject: whose each recording is.")
@_measure
@_settings
@_jobs
@_scheduler
def study(jobs: int | None, scheduler: str | None, **options: Any) -> None:
    """Report on a group's ERPs: by condition, group, alertness and time on task.

    It takes every recording in and below the folders. Tables, figures and a methods paragraph go
    beside the page.
    """
    from ..offline.parallel import Pool
    from .study import study_files

    study_files(pool=Pool(jobs, scheduler), **options)

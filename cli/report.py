"""The command report."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..analysis.analysis_file import choose_analysis
from ..core.errors import InputError
from ..offline.batch import distinct_names, report_job
from ..offline.report import write_report
from ..runtime.plan.plugins import check_plugins
from ..runtime.session.opening import READING, settings_for
from ..runtime.settings import values
from .batch import Batch, absolute, check_summary, earlier_rows, is_summary, row_for, sum_up
from .console import printable


def report_files(
    files: Sequence[Path],
    output: Path | None,
    model: Path | None,
    settings: dict[str, str],
    batch: Batch,
    measure_params: dict[str, Any] | None = None,
    analysis: str | None = None,
) -> None:
    """Write each file's report. Several run side by side, and are summed up in a table."""
    settings = settings_for("report", settings, (*READING, "STATES", "PLUGINS"))
    chosen = None if analysis is None else choose_analysis(analysis, measure_params or {})
    plugins = [str(values.path(own).absolute()) for own in values.names(settings.get("PLUGINS"))]
    check_plugins(plugins)
    given: dict[str, Any] = settings | {"PLUGINS": plugins}  # a worker may be in another folder
    files = [file for file in files if not is_summary(file)] or files  # as *.csv would give ours
    names = distinct_names(files)
    is_page = output is not None and output.suffix.lower() in (".html", ".htm")
    if is_page and len(files) > 1:
        raise InputError("For several recordings, -o is a folder. Give a name without .html.")
    folder = (
        output
        if output and not is_page and (len(files) > 1 or output.is_dir() or not output.suffix)
        else None
    )
    pages = [folder / f"{name}.html" if folder else output for name in names]
    if not batch.is_needed_for(files):
        facts = write_report(files[0], pages[0], model, given, measure_params, chosen)
        print(printable(f"{facts['summary']}\nSaved the report: {facts['report']}"))
        return
    if not output and len({file.absolute().with_suffix("") for file in files}) < len(files):
        raise InputError("Two recordings would share a report. Give a folder with -o.")
    summary = check_summary(batch.summary or (folder or files[0].parent) / "summary.csv")
    owners = {row["output"]: Path(name) for name, row in earlier_rows(summary).items()}
    for file, page in zip(files, pages, strict=True):
        if (owner := owners.get(str(absolute(page)), file)).resolve() != file.resolve():
            raise InputError(f"{page} is the report of {owner}. Give another folder with -o.")
    arguments = [
        (file.absolute(), absolute(page), absolute(model), given, measure_params, chosen)
        for file, page in zip(files, pages, strict=True)
    ]
    outcomes = batch.run("Reporting", report_job, files, arguments)
    rows = [row_for(file, *outcome) for file, outcome in outcomes]
    sum_up(rows, summary, ["usable", "auc", "beats_chance", "output"])

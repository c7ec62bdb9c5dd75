"""Jobs on one recording of many. Each gives that recording's row of the summary table."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from ..core.errors import InputError
from ..core.log import LOGGER
from ..storage.new_files import refuse_existing
from ..storage.text import as_cell

Row = dict[str, Any]


def distinct_names(files: Sequence[Path]) -> list[str]:
    """Each file's stem, or where two share one, its path below their common folder."""
    paths = [Path(os.path.abspath(file)) for file in files]  # noqa: PTH100 - keeps links' names
    if twice := [file for file, path in zip(files, paths, strict=True) if paths.count(path) > 1]:
        raise InputError(f"{twice[0]} is given twice. Give each recording once.")
    common = os.path.commonpath([path.parent for path in paths])
    below = [path.relative_to(common) for path in paths]
    for names in (
        [path.stem for path in paths],
        ["-".join(path.with_suffix("").parts) for path in below],
        ["-".join(path.parts).replace(".", "-") for path in below],
    ):
        if len({name.lower() for name in names}) == len(names):
            return names
    return [f"{path.stem}-{number}" for number, path in enumerate(paths, 1)]


def as_csv(table: pd.DataFrame) -> str:
    """A table as CSV, in which no text can pass for a spreadsheet's formula."""
    texts = {name: [as_cell(cell) for cell in table[name].tolist()] for name in table}
    return pd.DataFrame(texts, dtype=object).to_csv(index=False, lineterminator="\n")


def predict_job(
    portable: tuple, model: Path | None, file: Path, output: Path | None
) -> tuple[Row, pd.DataFrame | None]:
    """The predictions go to `output`, or else come back."""
    from .evaluation import figures_of
    from .workflow import Workflow

    if output:
        refuse_existing(output)
    workflow = Workflow(*portable)
    if not model:
        workflow, model = workflow.as_recorded(file)
    recording = workflow.read(file, model=model)
    table, skipped = workflow.predict(recording, model)
    workflow.require_predictions(file, table, skipped)
    row = {"seconds": recording.seconds, "predictions": len(table), "skipped": skipped}
    if "truth" in table and len(labelled := table[table["truth"] != ""]):
        positive = workflow.positive(sorted(set(labelled["truth"])))
        row |= figures_of(labelled, positive)
    row["simulated"] = recording.simulated
    if output is None:
        return row, table
    output.parent.mkdir(parents=True, exist_ok=True)
    with output.open("x", encoding="utf-8", newline="") as opened:
        opened.write(as_csv(table))
    return row | {"output": str(output)}, None


def convert_job(file: Path, output: Path, settings: Mapping[str, str]) -> Row:
    from .conversion import convert

    result = convert(file, output, settings)
    for warning in result.warnings:
        LOGGER.warning("%s: %s", file.name, warning)
    notes, warnings = " ".join(result.notes), " ".join(result.warnings)
    return {"output": str(result.path), "warnings": warnings, "notes": notes}


def report_job(
    file: Path,
    output: Path | None,
    model: Path | None,
    settings: Mapping[str, str],
    measure_params: Mapping[str, Any] | None = None,
    analysis: Any = None,
) -> Row:
    from .report import write_report

    facts = write_report(file, output, model, settings, measure_params, analysis)
    del facts["file"]
    facts["output"] = facts.pop("report")
    return {
        key: ", ".join(value) if isinstance(value, list) else value for key, value in facts.items()
    }

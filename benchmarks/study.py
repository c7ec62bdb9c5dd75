"""How often a study finds an effect that is there or is not, and its amplitudes against MNE's.

python -m benchmarks.study [STUDIES]     the figures of docs/studies.md
python -m benchmarks.study pages FOLDER  the pages of the public recordings, and a simulated one
"""

import logging
import sys
import tempfile
from pathlib import Path

import mne
import numpy as np
import pandas as pd
from scipy.stats import linregress

from fuzzyflux.analysis.erp_analysis import ErpAnalysis
from fuzzyflux.analysis.erp_measure import ErpMeasure
from fuzzyflux.analysis.preprocessing import HIGH, LOW
from fuzzyflux.analysis.session.session_data import SessionData
from fuzzyflux.analysis.session.signal_quality import measure_quality
from fuzzyflux.analysis.session.trial_table import TrialTable, measure_trials
from fuzzyflux.analysis.session.vigilance import summarise, verdict
from fuzzyflux.analysis.study.group import Group
from fuzzyflux.analysis.study.mixed_model import alertness_and_time
from fuzzyflux.analysis.study.roster import Entry
from fuzzyflux.core.events import STATES
from fuzzyflux.offline.group_study import gather, write_study
from fuzzyflux.offline.parallel import Pool
from fuzzyflux.runtime.session.session_opening import open_for_analysis
from fuzzyflux.storage.identity import Identity
from fuzzyflux.storage.recording import Remarks
from fuzzyflux.storage.writers.session_export import write_session

from . import DATA
from .made_people import Truth, made_person
from .p300_sets import EVENTS, muse_set, six_sets

PEOPLE, MEASURE = 12, ErpMeasure()
TRUTHS = {
    "no effect": Truth(),
    "a fade with time alone": Truth(fade=0.6),
    "-2 uV for each state": Truth(per_state=-2),
    "-3 uV for each state": Truth(per_state=-3),
}


def simulated_study(seed: int, truth: Truth) -> tuple[Group, list[TrialTable]]:
    """All that `fuzzyflux study` does between opening the files and drawing."""
    entries, tables = [], {}
    for number in range(PEOPLE):
        session = SessionData.of(made_person([seed, number], truth))
        entry, quality = Entry(str(number), Identity(str(number))), measure_quality(session)
        entry.describe(session, quality, MEASURE.contrast)
        tables[entry.file] = measure_trials(session, quality, MEASURE)
        entry.count(tables[entry.file], session.states)
        entries.append(entry)
    (group,) = gather(entries, lambda entry: [tables[entry.file]], ErpAnalysis.of(MEASURE)).values()
    return group, list(tables.values())


def error_rates(name: str, studies: int) -> None:
    rows = []
    for seed in range(studies):
        group, tables = simulated_study(1000 * list(TRUTHS).index(name) + seed, TRUTHS[name])
        alertness, time = alertness_and_time(group.stretches("difference"))
        trials = (
            pd.concat(own.table for own in tables)
            .query("label == 'target'")
            .dropna(subset="amplitude")
        )
        plain = linregress(trials["alertness"].map(STATES.index), trials["amplitude"])
        alone = verdict(summarise(tables[0].table, STATES))
        found = [alertness.p < 0.05, time.p < 0.05, plain.pvalue < 0.05, alertness.converged]
        rows.append([*found, "declines" in alone or "grows" in alone, alertness.slope["value"]])
    alertness, time, plain, converged, alone, slopes = np.sum(rows, axis=0)
    print(
        f"{name}: of {studies} studies, alertness in {alertness:.0f} (mean {slopes / studies:+.2f} "
        f"uV a state), time on task in {time:.0f}, converged {converged:.0f}; a line through all "
        f"targets finds alertness in {plain:.0f}; the first person's own report in {alone:.0f}",
        flush=True,
    )


def with_mne(session: SessionData, trials: TrialTable, causal: bool = True) -> pd.Series:
    """Each kept trial's amplitude by its row, as MNE filters, cuts, rejects and averages."""
    recording = session.recording
    times, values = recording.read(0, recording.n_samples)
    info = mne.create_info(recording.channels, recording.rate, "eeg")
    raw = mne.io.RawArray((values - values[0]).T / 1e6, info, verbose="error").pick(trials.channels)
    butterworth = {"order": 1, "ftype": "butter", "output": "sos"}
    design = {"method": "iir", "iir_params": butterworth, "phase": "forward"} if causal else {}
    raw.filter(LOW, HIGH, **design, verbose="error")
    if causal:  # the first order lets much of the mains through
        for mains in (50, 60):
            raw.notch_filter(mains, method="iir", notch_widths=mains / 15, verbose="error")
    samples = np.abs(session.elapsed(times) - trials.table["onset"].to_numpy()[:, None]).argmin(1)
    events = np.column_stack([samples, 0 * samples, np.ones_like(samples)])
    limit = {"eeg": trials.measure.reject / 1e6}
    epochs = mne.Epochs(
        raw, events, None, -0.1, 0.7, (None, -1e-3), reject=limit, preload=True, verbose="error"
    )
    window = epochs.pick(trials.site).crop(*trials.measure.window, verbose="error")
    return pd.Series(1e6 * window.get_data().mean(axis=(1, 2)), epochs.selection)


def against_mne(name: str, runs: list[Path]) -> None:
    tables = []
    for run in runs:
        session = open_for_analysis(run, {"EVENTS": EVENTS})
        trials = measure_trials(session, measure_quality(session), MEASURE)
        others = {"causal": with_mne(session, trials), "zero": with_mne(session, trials, False)}
        tables.append(trials.table.assign(**others))
    table = pd.concat(tables)
    means = table.groupby("label")[["amplitude", "causal", "zero"]].mean()
    ours, causal, zero = means.loc["target"] - means.loc["nontarget"]
    alike = (table["amplitude"].isna() == table["causal"].isna()).mean()
    print(
        f"{name}: P300 {ours:+.2f} uV; MNE {causal:+.2f} with this filter, {zero:+.2f} with its "
        f"zero-phase default; single trials r = {table['amplitude'].corr(table['causal']):.4f}; "
        f"{table['amplitude'].isna().mean():.1%} of {len(table)} rejected, {alike:.1%} alike",
        flush=True,
    )


def write_made_people(folder: Path, truth: Truth, people: int, minutes: float) -> None:
    for number in range(1, people + 1):
        recording, name = made_person(number, truth, minutes), f"{number:02}"
        write_session(recording, recording.events, folder / f"{name}.h5", Remarks(), Identity(name))


def pages(folder: Path, scratch: Path) -> None:
    """The runs of each public set get names that say whose they are."""
    muse = {path.name: muse_set("", path.name) for path in DATA.glob("p300_muse/subject*")}
    sets = {("muse", f"sub-{name[7]}_ses-{name[-1]}"): own.runs for name, own in muse.items()}
    sets |= {("gtec", f"sub-{own.name[-2:]}"): own.runs for own in six_sets(scratch)[3:]}
    for (study, name), runs in sets.items():
        (scratch / study).mkdir(exist_ok=True)
        for number, run in enumerate(runs, 1):
            (scratch / study / f"{name}_run-{number}.csv").write_bytes(run.read_bytes())
    write_made_people(scratch / "simulated", Truth(per_state=-2), PEOPLE, 10)
    for study in ("gtec", "muse", "simulated"):
        output, settings = folder / f"{study}.html", {"EVENTS": EVENTS * (study != "simulated")}
        done = write_study([scratch / study], output, settings, MEASURE, None, Pool())
        print(output, *done.findings, sep="\n  ")


def main(words: list[str]) -> None:
    logging.disable(logging.WARNING)
    with tempfile.TemporaryDirectory() as scratch:
        if words[:1] == ["pages"]:
            return pages(Path(words[1]), Path(scratch))
        for own in six_sets(Path(scratch)) if DATA.is_dir() else ():
            against_mne(own.name, own.runs)
    for name, studies in zip(TRUTHS, (200, 100, 100, 100), strict=True):
        error_rates(name, int(words[0]) if words else studies)


if __name__ == "__main__":
    main(sys.argv[1:])

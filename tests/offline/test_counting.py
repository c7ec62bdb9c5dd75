"""A study counts each person and each trial once."""

import shutil
from dataclasses import replace

import mne
import numpy as np
import pandas as pd
import pytest

from benchmarks.made_people import Truth, made_person
from fuzzyflux.analysis.erp_analysis import ErpAnalysis
from fuzzyflux.analysis.erp_measure import ErpMeasure
from fuzzyflux.analysis.session.session_data import SessionData
from fuzzyflux.analysis.session.signal_quality import measure_quality
from fuzzyflux.analysis.study.copies import Sketch, originals
from fuzzyflux.analysis.study.owners import guess_owners
from fuzzyflux.analysis.study.roster import settle
from fuzzyflux.core.errors import InputError
from fuzzyflux.offline.conversion import convert
from fuzzyflux.offline.group_files import (
    blank_entries,
    find_recordings,
    participants_of,
)
from fuzzyflux.offline.group_trials import measure_job
from fuzzyflux.storage.identity import Identity
from fuzzyflux.storage.readers.formats import read_recording
from fuzzyflux.storage.recording import Remarks, rows_in_memory
from fuzzyflux.storage.writers.session_export import write_session
from fuzzyflux.views.report.findings import about_the_data


def save(path, seed, *identity):
    recording = made_person(seed, Truth(), 1.5)
    write_session(recording, recording.events, path, Remarks(), Identity(*identity))
    return path


def counted(folder):
    """Each person's included files, and every entry."""
    files, measure = find_recordings([folder]), ErpMeasure()
    entries = [
        measure_job(file, entry, {}, ErpAnalysis.of(measure), folder / ".trials")
        for file, entry in zip(files, blank_entries(files, None), strict=True)
    ]
    people = settle(entries, measure.contrast)
    return {name: [e.file for e in own if not e.left_out] for name, own in people.items()}, entries


@pytest.mark.parametrize("name", ["a.edf", "a.bdf", "a.fif", "a.csv", "bids"])
def test_an_export_says_whose_it_is_and_that_it_is_simulated(tmp_path, name):
    whose = ("Zoë 7", "2", "3")
    path = convert(save(tmp_path / "s.h5", 1, *whose), tmp_path / name, {}).path
    again = convert(path, tmp_path / "again.h5", {}).path
    for file in (path, again):
        recording = read_recording(file)
        assert Identity.stored_in(file) == whose and recording.simulated
        assert SessionData.of(recording).identity == whose
        assert len(recording.channels) == 3 and not recording.aux_channels
        assert not any("origin" in note for note in recording.notes)


def test_sessions_among_their_exports_are_each_counted_once(tmp_path):
    for k, subject in enumerate(["P-01", "02", ""]):
        session = save(tmp_path / f"{'abc'[k]}.h5", k, subject)
        for name in (f"S9{k}.edf", f"x{k}.fif", f"x{k}.csv", "bids"):
            convert(session, tmp_path / name, {})
    convert(tmp_path / "a.h5", tmp_path / "fewer.edf", {"SUBJECT": "z", "CHANNELS": "Pz"})
    raw = mne.io.read_raw_fif(tmp_path / "x1.fif", verbose="error").crop(0, 70)
    raw.info["description"] = None
    raw.save(tmp_path / "foreign.fif", verbose="error")
    people, entries = counted(tmp_path)
    assert people == {"02": ["b.h5"], "P-01": ["a.h5"], "c": ["c.h5"]}
    assert sum("the same EEG" in entry.left_out for entry in entries) == 14
    for session in tmp_path.glob("*.h5"):
        session.unlink()
    assert list(map(len, counted(tmp_path)[0].values())) == [1, 1, 1]


def test_markers_that_an_export_moves_past_their_sample_hide_no_copy():
    made, sketches = made_person(0, Truth(), 1.5), []
    times, values = made.read(0, made.n_samples)
    noisy = replace(
        made, read=rows_in_memory(times, values + 99 * np.sin(2.0 * np.arange(len(times)))[:, None])
    )
    for late in (0, 1000):
        rows = np.searchsorted(times[:-1], [event.time for event in made.events])
        events = [
            e._replace(time=int(times[k]) + late) for e, k in zip(made.events, rows, strict=True)
        ]
        sketches.append(Sketch.of(SessionData.of(replace(noisy, events=events)), ["nontarget"]))
    np.testing.assert_array_equal(sketches[0].rows[1], sketches[1].rows[1])
    assert originals(sketches) == [0, 0]


def test_the_same_order_of_stimuli_makes_no_copy(tmp_path):
    first = made_person(0, Truth(), 1.5)
    for k in range(4):
        other = replace(first, read=made_person(k, Truth(), 1.5).read)
        write_session(other, first.events, tmp_path / f"person0{k // 2}_run{k % 2}.h5", Remarks())
    shutil.copy(tmp_path / "person00_run0.h5", tmp_path / "z.h5")
    save(tmp_path / "y.h5", 9, "1")
    (tmp_path / "anna").mkdir()
    convert(tmp_path / "person00_run1.h5", tmp_path / "anna" / "S00.edf", {})
    people, entries = counted(tmp_path)
    assert not any(entry.warnings.strip() for entry in entries)
    assert people == {
        "00": ["person00_run0.h5", "person00_run1.h5"],
        "1": ["y.h5", "person01_run0.h5", "person01_run1.h5"],
    }


@pytest.mark.parametrize(
    ("files", "people"),
    [
        ("person01_run1 person01_run2 person02_run1", "01 01 02"),
        ("sub-01_a S01_b subject1 P02 Subject02_2 vp3", "01 01 01 02 02 3"),
        ("subject1_day2/data_2017-02-09 subject1_day3/x subject3_day1/x", "1 1 3"),
        ("subjecta-relaxed-1 subjecta-neutral-2 subjectb-neutral-2 subjects", "a a b -"),
        ("anna/run1 anna/run2 ben/day1/run1 ben/day2/run1", "anna anna ben ben"),
        ("anna/faces anna/oddball ben/faces ben/oddball", "anna anna ben ben"),
        ("anna/S1 anna/S2 ben/S1 ben/S2 cy/S1", "anna anna ben ben cy"),
        ("anna_run1 anna_run2 ben_run1", "anna anna ben"),
        ("run1_raw run2_raw", "unnamed unnamed"),
        ("P01 S01 P02", "P01 S01 P02"),
        ("P3_S01 P3_S02 P3_S02_b", "01 02 02"),
        ("P01_S1 P01_S2 P02_S1", "01 01 02"),
        ("p300_anna p300_ben P3_cy P3_di anna_s1 ben_s1 session1 session2", "- - - - - - - -"),
        ("rested/1 rested/2 deprived/1 deprived/2", "- - - -"),
        ("oslo/anna oslo/ben rome/cy rome/di", "- - - -"),
    ],
)
def test_the_usual_spellings_of_people(files, people):
    owners = guess_owners([f"{name}.edf" for name in files.split()])
    assert [owner.identity.subject or "-" for owner in owners.values()] == people.split()


def test_one_code_in_two_folders_is_doubted():
    owners = guess_owners(["controls/S01.edf", "patients/S01.edf", "day1/S02.edf", "day2/S02.edf"])
    assert [bool(owner.doubt) for owner in owners.values()] == [True, True, False, False]


@pytest.mark.parametrize(
    ("table", "between", "people"),
    [
        ("file,group a,x b,x c,y", [], "x x y"),
        ("file,group a,x b,x c,y", ["group"], "- - -"),
        ("file,group,age,sex a,x,20,f b,x,31,f c,y,20,m", [], "- - -"),
        ("file,group,age,sex a,x,20,f b,x,20,F c,y,20,m", [], "x x y"),
        ("file,group,sex a,rested,f b,rested,f c,deprived,m", [], "- - -"),
        ("file,group,age a,P1,20 b,P1,21 c,P2,20", [], "P1 P1 P2"),
        ("file,group,notes a,x,late b,x, c,y,", [], "x x y"),
        ("file,Subject,group a,sub-1,x b,2,x c,2,x", [], "1 2 2"),
    ],
)
def test_a_lists_group_is_the_person_unless_it_cannot_be(tmp_path, table, between, people):
    (labels := tmp_path / "labels.csv").write_text(table.replace(" ", "\n"))
    entries = blank_entries({tmp_path / name: name for name in "abc"}, labels, between)
    assert [entry.identity.subject or "-" for entry in entries] == people.split()


def test_a_lists_other_columns_are_factors_and_covariates(tmp_path):
    rows = {"file": ["a", "b", "c"], "group": ["x", "x", "y"], "age": [20, 31, 40]}
    pd.DataFrame(rows).to_csv(labels := tmp_path / "labels.csv", index=False)
    files = {tmp_path / name: name for name in "abc"}
    entries = dict(zip(files, blank_entries(files, labels), strict=True))
    assert entries[tmp_path / "b"].traits == {"group": "x", "age": "31"}
    for entry in entries.values():
        entry.identity = Identity(entry.file.upper())
    table = participants_of([tmp_path], labels, ["group"], ["age"], entries)
    assert table.design(["B"]).values == {"B": {"group": "x", "age": 31}}
    with pytest.raises(InputError, match="Did you mean age"):
        participants_of([tmp_path], labels, ["group"], ["ages"])


@pytest.mark.parametrize(
    ("flat", "trials", "usable"),
    [
        ((200, 440), (0, 200), True),
        ((200, 440), (0, 440), True),
        ((0, 100), (0, 99), False),
        ((30, 440), (0, 440), False),
    ],
)
def test_quality_is_judged_where_the_trials_are(flat, trials, usable):
    whole = made_person(0, Truth(), 440 / 60)
    times, values = whole.read(0, whole.n_samples)
    values[slice(*np.searchsorted(times - times[0], np.array(flat) * 1e9))] = 0
    events = [e for e in whole.events if trials[0] <= (e.time - times[0]) / 1e9 < trials[1]]
    session = SessionData.of(replace(whole, read=rows_in_memory(times, values), events=events))
    finding = about_the_data(session, quality := measure_quality(session))
    assert (not quality.objections, not quality.bad_channels) == (usable, usable)
    assert ("For another 4 min" in finding.detail) == usable


def test_a_gap_between_the_blocks_spoils_nothing():
    whole = made_person(1, Truth(), 2)
    times, values = whole.read(0, whole.n_samples)
    cut = times[len(times) // 2]
    read = rows_in_memory(times + (times >= cut) * 60 * 10**9, values)
    paused = [e._replace(time=e.time + int(e.time >= cut) * 60 * 10**9) for e in whole.events]
    for events, usable in ((paused, True), (whole.events, False)):
        quality = measure_quality(SessionData.of(replace(whole, read=read, events=events)))
        assert (not quality.objections) == usable

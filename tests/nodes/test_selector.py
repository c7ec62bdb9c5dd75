"""The selector, on made-up scores whose likelihood ratios are known."""

import itertools
import json
import sys

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

from fuzzyflux.analysis.session.spelling import (
    accuracy_by_flashes,
    bits,
    summary,
    timed,
    with_corrections,
)
from fuzzyflux.core.errors import InputError
from fuzzyflux.core.events import event
from fuzzyflux.dsp.selection import MOST_AWAY
from fuzzyflux.nodes.ports import events_frame
from fuzzyflux.nodes.steps.selector import Selector
from fuzzyflux.runtime.session.context import building
from fuzzyflux.runtime.settings.languages import letter_model
from fuzzyflux.stimuli.flashing import flash_groups
from fuzzyflux.storage.frames import time_index
from fuzzyflux.storage.layout import USUAL_LAYOUT
from fuzzyflux.views.monitor.panels.speller import Speller

from ..support import run_of

CHOICES = [choice for row in USUAL_LAYOUT for choice in row]
BEAT = 150_000_000
RNG = np.random.default_rng(0)
GROUPS = list(itertools.islice(flash_groups(CHOICES, RNG), 120))


def made(wanted, cued=False, separation=1.5, flashes=120, **about):
    """Events, and the score at each time. None is a selection spent looking away."""
    events, scores, times = [], {}, itertools.count(BEAT, BEAT)
    noise = np.random.default_rng(1)
    for choice in wanted:
        cue = {"cue": choice} if cued else {}
        events.append(event(next(times), "selection_starts", choices=CHOICES, **cue, **about))
        for group, time in zip(GROUPS[:flashes], times, strict=False):
            label = ("target" if choice in group else "nontarget") if cued else "flash"
            events.append(event(time, label, items=group))
            mean = separation * ((choice in group) - 0.5)
            scores[time] = expit(separation * noise.normal(mean))
    return events, scores


def play(cycles, **params):
    """Each cycle has events, scores by time, and skipped flashes. Gives both tables."""
    with building(run := run_of(("selector.Selector", params))):
        node = Selector(**params)
    tables = [], []
    for number, (events, scores, *skipped) in enumerate(cycles, 1):
        run.last_cycle = number == len(cycles)
        node.i_events.data, node.i_skipped.data = events_frame(events), events_frame(skipped)
        node.i.data = pd.DataFrame({"score": list(scores.values())}, time_index(list(scores)))
        node.update()
        tables[0].append(node.o.data), tables[1].append(node.o_evidence.data)
    return [pd.concat([pd.DataFrame(), *own]) for own in tables]


def select(events, scores, **params):
    return play([(events, scores)], **params)[0]


def test_selections_at_a_probability_are_right_that_often():
    wanted = np.random.default_rng(2).choice(CHOICES, 150)
    table = select(*made(wanted, True, 1.5, 48), confidence=0.7)
    # This person always attends, so the share that was left for looking away is given back.
    expected = table["score"] / (1 - table["away"].where(table["away"] > MOST_AWAY, 0))
    assert (table["label"] == table["truth"]).mean() == pytest.approx(expected.mean(), abs=0.06)
    assert table["flashes"].mean() < 44


def test_it_types_deletes_and_types_nothing_for_one_who_looks_away():
    table = select(*made([*"HO<I_", *[None] * 10, "U"], separation=2), confidence=0.999)
    assert table["label"].tolist() == [*"HO<I_", *[""] * 10, "U"]
    assert table["text"].iloc[-1] == "HI U" and set(table["truth"]) == {""}
    assert set(select(*made("HI", separation=3), confidence=1)["flashes"]) == {120}


def test_neither_the_first_flash_nor_one_wild_score_decides():
    events = [event(0, "selection_starts", choices=["A", "B", "C"])]
    events += [event(k, "flash", items=item) for k, item in enumerate("ABBB", 1)]
    table, evidence = play([(events, {1: 0.99, 2: 1.0, 3: float("nan"), 4: 0.0})])
    assert evidence["away"].tolist() == pytest.approx([0.5, 1 / (1 + 27 / 3), 0.5])
    assert table["label"].tolist() == [""]


def test_the_cue_and_the_labels_change_no_selection():
    events, scores = made("WORD", cued=True)
    lied, _ = made("AXES", cued=True)
    tables = [select(own, scores) for own in (events, lied, made("WORD")[0])]
    assert ["".join(table["truth"]) for table in tables] == ["WORD", "AXES", ""]
    for table in tables[1:]:
        pd.testing.assert_frame_equal(table.drop(columns="truth"), tables[0].drop(columns="truth"))


def test_the_order_in_which_markers_and_scores_arrive_changes_nothing():
    events, scores = made("ABC", flashes=40, limit=40, separation=1)
    late = events.pop(10)
    events.insert(20, late)
    lost = [events[5], events[40]]
    scores = {e.time: scores[e.time] for e in events if e.time in scores and e not in lost}
    expected = play([(events, scores, *lost)])
    pieces = [{time: score} for time, score in scores.items()]
    for cycles in (
        [([], scores), *(([own], {}) for own in events), ([], {}, *lost)],
        [(events, {}), *(([], own) for own in pieces), ([], {}, *lost)],
    ):
        for table, other in zip(play(cycles), expected, strict=True):
            pd.testing.assert_frame_equal(table, other)
    assert len(expected[0]) == 3 and len(expected[1]) == 118


def test_a_selection_of_the_calibration_or_one_cut_short_types_nothing():
    events, scores = made("ABCD", cued=True, flashes=30, limit=30, separation=3)
    events.insert(35, stop := event(events[35].time, "calibration_stops"))
    scores = {time: score for time, score in scores.items() if time >= stop.time}
    assert select(events[:-28], scores)["label"].tolist() == ["C"]
    assert select(events[:65] + events[94:], scores)["label"].tolist() == ["D"]


@pytest.mark.parametrize(
    ("start", "flash", "message"),
    [
        ({"choices": ["A", "B"]}, {"items": ["B", "Q"]}, "unknown items Q, where the choices are"),
        ({"choices": ["A", "B"]}, {}, "does not say what lit up"),
        ({"choices": ["A", "B", "A"]}, {}, "the choice 'A' twice"),
        ({"choices": []}, {}, "needs two choices or more"),
        ({"choices": ["A", "B"], "cue": "C"}, {}, "The cue C is not one of the choices"),
        ({"choices": ["A", "B"], "limit": "many"}, {}, "is a number of flashes"),
        (None, {"items": ["A"]}, "No marker is selection_starts"),
    ],
)
def test_a_marker_that_makes_no_sense_is_named(start, flash, message):
    events = [event(1, "selection_starts", **start)] if start else []
    with pytest.raises(InputError, match=message):
        select([*events, event(2, "flash", **flash)], {2: 0.5})


def test_digits_may_be_numbers_and_flash_alone():
    events = [event(0, "selection_starts", choices=[0, 1, 2], cue=0)]
    events += [event(k, "Flash", items=k % 3) for k in range(1, 10)]
    table = select(events, {k: 0.1 if k % 3 else 1.0 for k in range(1, 10)})
    assert table[["label", "truth"]].to_numpy().tolist() == [["0", "0"]]


def test_words_save_flashes_and_any_string_can_still_be_typed(monkeypatch):
    pytest.importorskip("wordfreq")
    english = made("THE_WATER_IS_COLD", separation=2)
    even, helped = (select(*english, words=words)["flashes"].mean() for words in ("", "en"))
    assert helped < 0.9 * even
    assert select(*made("QZ7X", separation=3), words="en")["text"].iloc[-1] == "QZ7X"
    prior = letter_model("en").prior("a q", CHOICES)
    assert prior.sum() == pytest.approx(1) and CHOICES[prior.argmax()] == "U"
    assert prior.min() > 0.002 and prior[-1] == pytest.approx(1 / 36)
    with pytest.raises(InputError, match="no language 'elvish'.* en, "):
        letter_model("elvish")
    monkeypatch.setitem(sys.modules, "wordfreq", None)
    with pytest.raises(InputError, match="needs the package wordfreq"):
        letter_model("de")


def test_speed_counts_the_pauses_but_not_the_flashes_after_a_decision():
    events, scores = made("AB", cued=True, separation=4)
    events[121:] = [own._replace(time=own.time + 3 * 10**9) for own in events[121:]]
    scores = {time + 3 * 10**9 * (time > 121 * BEAT): own for time, own in scores.items()}
    table, evidence = play([(events, scores)])
    figures = summary(table := timed(table, events))
    assert figures["seconds"] == pytest.approx(0.15 * figures["flashes"] + 0.8 + 3.15)
    assert figures["bits_per_minute"] == pytest.approx(np.log2(36) * 60 / figures["seconds"])
    assert (bits(2, 0.89), bits(36, 0.02)) == pytest.approx((0.5, 0), abs=0.001)
    curve = accuracy_by_flashes(table, evidence, events)
    assert (len(curve), curve.iloc[-1]) == (120, 1) and curve[1] < 1


def test_in_free_typing_what_took_the_place_of_a_deleted_choice_was_wanted():
    table = with_corrections(
        pd.DataFrame({"label": ["A", "X", "", "<", "B", "C", "<", "C", "D", "<"]})
    )
    assert "".join(table["truth"]) == "AB<BC<C?<"


def test_the_panel_shows_the_text_and_every_choice():
    selections, evidence = play([made("HI", separation=3)])
    panel = Speller()
    panel.take("selections", selections, {})
    panel.take("evidence", evidence, {})
    text, _, *columns = json.loads(json.dumps(panel.entry(None)))
    bars = dict(bar for column in columns for bar in column["bars"])
    assert text["value"] == "“HI”" and list(bars) == CHOICES and bars["I"] == 100

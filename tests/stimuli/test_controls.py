"""Pauses, practice, notes, a lost keyboard and the task's length, on a clock that jumps."""

import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fuzzyflux.analysis.session.task_log import TaskLog
from fuzzyflux.core.controls import Control, control_event
from fuzzyflux.core.events import Event, event
from fuzzyflux.nodes.ports import events_frame, events_of
from fuzzyflux.nodes.steps.chair import Chair
from fuzzyflux.runtime.session.context import building
from fuzzyflux.stimuli import Screen, Task, instructions
from fuzzyflux.stimuli.cues import COMMANDS, CueTask
from fuzzyflux.stimuli.experimenter import NO_KEYS, Experimenter
from fuzzyflux.stimuli.self_report import ReportTask
from fuzzyflux.stimuli.session_task import PAUSED, SessionTask
from fuzzyflux.stimuli.ships import ShipTask
from fuzzyflux.storage.frames import make_frame, time_index

from ..support import run_of

SLIDES = ("target", "nontarget")


class Counting(Task):
    """A user's own task, which takes no keys and knows nothing of pauses."""

    def screens(self):
        yield instructions("Count")
        for number in range(100):
            yield Screen(0.2, SLIDES[bool(number % 4)], is_stimulus=True, data={"number": number})
            yield Screen(0.7, picture="grid")


class Session:
    """Does what the task's node does."""

    def __init__(self, task, trials=None, seconds=None, start=True, **options):
        self.task = SessionTask(task, trials, seconds)
        self.desk = Experimenter(self.task, list(Control), **options)
        self.markers, self.screens, self.now = [], [], 0.0
        self.desk.hear(Event(0, "session_starts"), 0)
        self.wait(5)
        if start:
            self.press("space", simulated=options.get("simulated", False))

    def wait(self, seconds):
        end = self.now + seconds
        while self.task.due <= end:
            self.now = max(self.now, self.task.due)
            if (screen := self.task.next_screen()) is None:
                return
            self.screens.append((self.now, screen))
            self.markers += self.desk.follow(self.task.shown(self.now))
        self.now = end

    def until(self, label):
        count = len(self.of(label))
        while len(self.of(label)) == count:
            assert self.task.due < math.inf
            self.wait(max(self.task.due - self.now, 0) + 1e-9)

    def press(self, *keys, simulated=False):
        for key in keys:
            self.markers += self.desk.press(key, self.now, simulated)

    def ask(self, control):
        self.markers += self.desk.hear(control_event(0, control), self.now)

    def keyboard(self, has_it):
        self.markers += self.desk.keyboard(has_it, self.now)

    def of(self, *labels):
        return [marker for marker in self.markers if marker.label in labels]

    @property
    def view(self):
        return self.desk.view(self.screens[-1][1])


@pytest.mark.parametrize("kind", [ShipTask, Counting])
@given(st.lists(st.tuples(st.floats(0.01, 8), st.floats(0.01, 200)), max_size=5))
def test_pauses_change_nothing_of_the_task_but_its_times(kind, pauses):
    plain, paused = Session(kind(), trials=80), Session(kind(), trials=80)
    for before, length in pauses:
        paused.wait(before)
        paused.press("f5")
        count = len(paused.of(*SLIDES))
        paused.wait(length)
        assert len(paused.of(*SLIDES)) == count
        paused.ask(Control.RESUME)
    for session in (plain, paused):
        session.until("task_stops")
    kept = (*SLIDES, "unanswered", "asleep", "late_frame", "task_stops")
    assert [own[1:] for own in paused.of(*kept)] == [own[1:] for own in plain.of(*kept)]
    assert len(paused.of(*SLIDES)) == 80
    labels = [marker.label for marker in paused.of("task_pauses", "task_resumes")]
    assert labels == ["task_pauses", "task_resumes"] * len(pauses)
    for (time, screen), (later, _) in zip(paused.screens, paused.screens[1:], strict=False):
        assert not screen.is_stimulus or later - time == pytest.approx(screen.seconds)
    for time in (time for time, screen in paused.screens if screen is PAUSED):
        assert not any(0 <= time - slide.time < 2 - 1e-6 for slide in paused.of(*SLIDES))


def test_a_pause_begins_and_ends_with_the_tasks_own_picture_between_stimuli():
    session = Session(Counting())
    session.until("nontarget")
    count = len(session.screens)
    for seconds in (5, 0.9):
        session.press("f5")
        session.wait(seconds)
    assert [screen.picture or screen for _, screen in session.screens[count:]] == [
        "grid",
        PAUSED,
        "grid",
    ]


def test_a_key_answers_a_ship_into_a_pause_and_never_across_one():
    for seconds, reaction in ((0.7, 0.7), (60, None)):
        session = Session(ShipTask())
        session.until("target")
        session.ask(Control.PAUSE)
        session.wait(seconds)
        if reaction is None:
            session.press("space")
            session.wait(1.2)
        session.press("space")
        assert session.of("key")[-1].data["reaction_time"] == reaction
        assert len(session.of("task_resumes")) == (reaction is None)


def test_a_question_is_asked_again_after_a_pause_and_nobody_is_taken_for_asleep():
    session = Session(ReportTask())
    session.until("prompt")
    session.press("1")
    session.until("prompt")
    session.press("f5", "3")
    session.wait(600)
    session.press("f5")
    session.wait(12)
    told = session.of("engaged", "prompt", "drowsy", "unanswered", "asleep")
    assert [own.label for own in told] == ["prompt", "engaged", "prompt", "prompt", "unanswered"]


@pytest.mark.parametrize("kind", [ShipTask, ReportTask, Counting])
def test_task_time_leaves_out_instructions_and_pauses(kind):
    session = Session(kind(), seconds=20, start=False)
    session.wait(100)
    session.press("space")
    session.wait(10)
    session.press("f5")
    session.wait(50)
    session.press("f5")
    session.until("task_stops")
    (start,), (stop,) = session.of("task_starts"), session.of("task_stops")
    assert 70 <= stop.time - start.time <= 73.6 and stop.data == {"reason": "length"}
    assert all(stop.time - slide.time >= 2 - 1e-6 for slide in session.of(*SLIDES))
    assert session.screens[-1][1].title == "Thank you"


def test_the_last_question_of_a_set_length_can_go_unanswered():
    session = Session(ReportTask(), trials=2)
    session.until("task_stops")
    assert len(session.of("prompt")) == len(session.of("unanswered")) == 2


def test_practice_has_labels_of_its_own_and_leaves_the_task_as_it_was():
    plain, session = Session(ShipTask(), 30), Session(ShipTask(), 30, start=False)
    session.press("f2")
    for _ in range(3):
        session.until("practice_target")
        session.wait(0.4)
        session.press("space")
    session.until("practice_prompt")
    session.press("2")
    session.until("instructions")
    labels = [marker.label for marker in session.markers]
    inside = labels[labels.index("practice_starts") : labels.index("practice_stops")]
    assert all(label.startswith("practice_") for label in inside) and "practice_calm" in inside
    assert session.of("practice_result")[0].data == {"hits": 3, "targets": 4}
    session.ask(Control.PRACTICE)
    session.wait(5)
    session.press("f2")
    session.wait(0)
    session.press("space", "f2")
    for own in (plain, session):
        own.until("task_stops")
    assert len(session.of("practice_starts")) == len(session.of("practice_stops")) == 2
    assert [own[1:] for own in session.of(*SLIDES)] == [own[1:] for own in plain.of(*SLIDES)]


def test_a_lost_keyboard_pauses_until_the_keys_are_back():
    session = Session(ShipTask())
    session.until("target")
    for _ in range(3):
        session.keyboard(False)
        session.wait(1)
    lost, pause = session.of("keyboard_lost", "task_pauses")
    assert (lost.time, pause.data) == (pause.time, {"reason": "keyboard"})
    assert session.view[0].lines == NO_KEYS
    session.ask(Control.RESUME)
    session.wait(9)
    assert session.desk.wants_keyboard and not session.of("task_resumes")
    session.keyboard(True)
    assert session.of("task_resumes")


def test_only_the_ship_whose_key_could_not_come_is_left_out():
    session, log = Session(ShipTask(), trials=30, start=False), TaskLog()
    for step in (False, True):  # on the instructions, this costs no trial
        session.keyboard(step)
    session.press("space")
    session.until("target")
    session.keyboard(False)
    session.wait(9)
    session.keyboard(True)
    session.press("space")
    session.until("task_stops")
    for time, label, data in session.markers:
        log.take(event(time * 1e9, label, **data))
    first, *rest = (log.context(int(ship.time * 1e9), True) for ship in session.of("target"))
    assert first.rejected == "keyboard lost" and math.isnan(first.hit)
    assert {(ship.rejected, ship.hit) for ship in rest} == {("", 0)}


@pytest.mark.parametrize(("kind", "simulated"), [(Counting, False), (ShipTask, True)])
def test_the_keyboard_matters_only_once_somebody_uses_it(kind, simulated):
    session = Session(kind(), simulated=simulated)
    session.wait(1)
    session.keyboard(False)
    assert not session.of("keyboard_lost", "task_pauses")
    session.keyboard(True)
    session.press("x")
    session.keyboard(False)
    assert len(session.of("keyboard_lost", "task_pauses")) == 2


def test_notes_by_key_and_a_new_calibration_only_from_a_pause():
    session = Session(ShipTask())
    session.wait(8)
    session.press("f6", "f9", "f5")
    session.wait(3)
    began = session.now
    session.press("f6")
    session.desk.type("cap\tslipped <b>x")
    session.wait(40)
    session.press("space", "f9", "backspace", "return", "f6")
    session.desk.type("dropped")
    session.press("escape", "f9")
    assert [(own.time, own.data["text"]) for own in session.of("note")] == [
        (began - 3, "Mark 1"),
        (began, "cap slipped <b>"),
    ]
    assert len(session.of("calibrate_again", "task_resumes", "task_stops")) == 1
    assert session.markers[-1].label == "calibrate_again"


def test_the_signal_check_is_asked_for_and_shown():
    session = Session(ShipTask(), start=False)
    session.press("f1")
    assert session.of("control_requested")[0].data == {"control": "check_signal"}
    session.desk.hear(
        event(0, "signal_checked", good=3, channels=4, bad=["O1"], faults=["flat"]), 0
    )
    assert session.view[1][:2] == ("Good channels: 3 of 4.", "O1: flat")


def test_a_tasks_own_use_of_a_function_key_comes_first():
    class Own(Task):
        def screens(self):
            yield Screen(math.inf, choices={"f5": "five"})

    session = Session(Own(), start=False)
    session.press("f5")
    assert [marker.label for marker in session.markers] == ["five"]


def test_a_cue_is_never_cut_and_a_chair_is_never_hidden():
    session = Session(CueTask(91), can_type=False)
    session.until("on")
    session.press("f5")
    session.wait(20)
    session.press("f6", "f5")
    session.until("driving")
    cue = session.of("on")[0]
    after = min(time for time, _ in session.screens if time > cue.time)
    assert after - cue.time == pytest.approx(cue.data["duration"], abs=1e-3)
    assert len(session.of(*COMMANDS)) == 14
    session.press("f5")
    session.keyboard(False)
    session.wait(1)
    assert [own.label for own in session.markers[-2:]] == ["key", "keyboard_lost"]
    assert session.view[0].picture and session.view[1] == (" ".join(NO_KEYS),)


def test_the_karolinska_scale_keeps_its_rating_beside_a_state():
    session = Session(ReportTask(karolinska=True))
    for key in "123456789":
        session.until("prompt")
        session.press("x", key, key)
    answers = session.of("engaged", "calm", "drowsy")
    assert [own.data["karolinska"] for own in answers] == list(range(1, 10))
    assert [own.label for own in answers] == ["engaged"] * 3 + ["calm"] * 3 + ["drowsy"] * 3
    assert not any("karolinska" in own.data for own in session.of("key"))


@pytest.mark.parametrize(("label", "state"), [("note", "forward"), ("keyboard_lost", "off")])
def test_a_lost_keyboard_switches_a_chair_off(label, state):
    with building(run_of(("replay.Replay", {"path": "a.h5"}))):
        chair = Chair()
    times = np.arange(8) * 10**9 // 2
    chair.i.data = pd.DataFrame(
        {"label": ["on"] * 3 + ["forward"] * 5, "score": 1.0}, time_index(times)
    )
    chair.i.meta = {"seconds": 0, "positive": None}
    chair.i_eeg.data, chair.i_eeg.meta = (
        make_frame(times[:1], np.ones((1, 1)), ["Cz"]),
        {"rate": 128},
    )
    chair.i_events.data = events_frame([Event(int(times[-2]), label)])
    chair.update()
    assert [own.label for own in events_of(chair.o)][-1] == state

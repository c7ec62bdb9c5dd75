"""The base of every task's node: the window, the keys, the controls and the trigger port."""

import math
import time
from collections.abc import Iterator
from numbers import Real
from typing import Any, ClassVar

import pylsl
from timeflux.core.io import Port

from ...core import events
from ...core.controls import Control, requested
from ...core.errors import InputError
from ...core.meta import CLOCK_OFFSET
from ...dsp.clock import NANOSECONDS, to_nanoseconds
from ...runtime.lsl.streams import start_lsl
from ...runtime.plan.classes import plugin_classes
from ...runtime.plan.controls import possible_controls
from ...runtime.plan.roles import Role
from ...runtime.settings import settings, values
from ...stimuli.experimenter import Experimenter
from ...stimuli.lettering import check_letters, prefer_font
from ...stimuli.screen import Decision, Marker, Screen
from ...stimuli.session_task import SessionTask
from ...stimuli.task import GOODBYE, Task
from ...stimuli.texts import SHIPPED, Texts, parse_texts
from ...stimuli.trigger_port import TriggerPort
from ...stimuli.window import Window, has_display
from ...storage.frames import times_of
from ...storage.text import read_text
from ..base import Node
from ..ports import events_frame, events_of

WAITING = Screen(math.inf, title="Waiting for the headset", lines=("Escape ends the session.",))
#: Seconds for which the last words stay once the session is over.
ENDING = 2.5


class Stimulus(Node):
    """Run a task in a window, from when the EEG starts. A task in PLUGINS takes its place.

    Any task gets the settings below, the experimenter's controls, and an ending. It also hears
    the decoder's predictions.

    Attributes:
        i_events (Port): The session's events.
        i_keys (Port): Key presses of a simulated participant, with the key as the label.
        i_commands (Port): The chair's changes of state. The task hears every input but the keys.
        o (Port): Markers, each stamped right after the flip or key press that it reports.
        session_task: The task, with its pauses and its length.
    """

    role = Role.TASK
    inputs: ClassVar[tuple[str, ...]] = ("events", "keys", "commands")
    settings: ClassVar[tuple[str, ...]] = (
        "PLUGINS",
        "TEXTS",
        "SCREEN",
        "TRIGGER_PORT",
        "TRIALS",
        "TASK_TIME",
    )
    controls: ClassVar[tuple[str, ...]] = (Control.PAUSE, Control.RESUME, Control.NOTE, Control.END)

    def __init__(self, task: Task, fullscreen: Any, photodiode: Any = False) -> None:
        plugins = plugin_classes(self.setting("PLUGINS"), Task)
        if plugins[1:]:
            raise InputError(
                f"PLUGINS has {len(plugins)} tasks, and a session shows one. Keep that one."
            )
        self.task = plugins[0]() if plugins else task
        self.task.wording = _read_texts(self.setting("TEXTS"))
        self.task.graph_conditions = self._run.plan.conditions
        self.session_task = SessionTask(
            self.task,
            settings.TRIALS.parse(self.setting("TRIALS")),
            settings.TASK_TIME.parse(self.setting("TASK_TIME")),
        )
        plan = self._run.plan
        self._experimenter = Experimenter(
            self.session_task,
            possible_controls(plan),
            simulated=bool(plan.having(Role.SIMULATOR)),
            can_type=not plan.having(Role.ACTUATOR),
        )
        self._fullscreen = settings.FULLSCREEN.parse(fullscreen)
        self._photodiode = settings.PHOTODIODE.parse(photodiode)
        self._display = settings.SCREEN.parse(self.setting("SCREEN"))
        self._window: Window | None = None
        self._trigger: TriggerPort | None = None
        self._offset: int | None = None
        self._flipped = 0.0
        self._running = self._had_own_ending = False
        self._screen, self._painter = WAITING, Task()
        self._view: tuple[Screen, tuple[str, ...]] | None = None

    def update(self) -> None:
        self._run.begin_cycle(self)
        if self._offset is None:
            self._offset = start_lsl(self._run)
            self._open()
        self._hand_on_decisions()
        markers = self._listen() + self._read_keys()
        if (self._running or self.task.stopping) and pylsl.local_clock() >= self.session_task.due:
            markers += self._advance()
        elif not self._screen.is_stimulus and self._experimenter.view(self._screen) != self._view:
            self._show()
        elif self._screen.is_animated and self._window:
            self._animate(self._window)
        if markers:
            self._log(markers)
            self.o.data = events_frame(
                events.event(to_nanoseconds(time) + self._offset, label, **data)
                for time, label, data in markers
            )
            self.o.meta = {CLOCK_OFFSET: self._offset}

    def terminate(self) -> None:
        if self._trigger is not None:
            self._trigger.close()
        if self._window is None:
            return
        if self._running and not self._had_own_ending:
            self._run.send_end()  # first, so that neither the recording nor a chair waits for this
            self._window.show(self.task.wording.translate_screen(GOODBYE), Task())
            end = time.monotonic() + ENDING
            while time.monotonic() < end:
                if {"escape", "close"} & {key.name for key in self._window.pressed()}:
                    break
                time.sleep(0.02)
        self._window.close()

    def _open(self) -> None:
        if port := self.setting("TRIGGER_PORT"):
            self._trigger = TriggerPort(port, self.task.graph_conditions)
        if not has_display():
            self.logger.warning(
                "There is no display, so the stimulus window stays closed. The task runs unseen."
            )
            return
        texts = self.task.wording
        if texts.font:
            prefer_font(texts.font)
        for sentence in texts.table.values():
            check_letters(sentence)
        self._window = Window(self.task, self._fullscreen, self._photodiode, self._display)
        self.task.vsync = self._window.vsync
        self._show()
        if not self._window.vsync:
            self.logger.warning("The display gives no vsync, so markers may be a frame early.")

    def _listen(self) -> list[Marker]:
        markers = []
        for _, topic, port in self.iterate("i_*"):
            for heard in events_of(port) if topic != "keys" else ():
                self._running |= heard.label == events.SESSION_STARTS
                self.task.hear(topic, heard)
                markers += self._experimenter.hear(heard, pylsl.local_clock())
                if self._window and self._experimenter.wants_keyboard and requested(heard):
                    self._window.ask_for_keyboard()
        return markers

    def _hand_on_decisions(self) -> None:
        """The graph's subscriber gets them for any task, so they need no edge."""
        for planned in self._run.graph.having(Role.SUBSCRIBER):
            if subscriber := self._run.nodes.get(planned.id):
                for decision in _decisions(subscriber.o_predictions):
                    self.task.hear_decision(decision)

    def _read_keys(self) -> list[Marker]:
        experimenter, markers = self._experimenter, []
        if self._window is not None:
            keys, now = self._window.pressed(), pylsl.local_clock()
            for key in keys:
                if key.text:
                    experimenter.type(key.text)
                else:
                    markers += experimenter.press(key.name, now)
            markers += experimenter.keyboard(self._window.has_keyboard, now)
        for press in events_of(self.i_keys):
            seconds = (press.time - (self._offset or 0)) / NANOSECONDS
            markers += experimenter.press(press.label, seconds, simulated=True)
        return markers

    def _advance(self) -> list[Marker]:
        task = self.session_task
        screen = task.next_screen()
        if screen is None:
            self._had_own_ending = bool(self._screen.title) and not self.task.stopping
            self._run.request_stop()
            return []
        self._screen, self._painter = screen, task.painter
        self._show()
        now = pylsl.local_clock()
        markers = task.shown(now, self._window.frame_seconds) if self._window else task.shown(now)
        if self._trigger is not None:
            markers += self._send_trigger(self._trigger, markers, now)
        self._experimenter.follow(markers)
        nobody_can_press = not self._window and not self._run.plan.having(Role.SIMULATOR)
        if screen.marker == "instructions" and nobody_can_press:
            markers += self._experimenter.press("space", pylsl.local_clock(), simulated=True)
        return markers

    def _show(self) -> None:
        self._view = screen, footer = self._experimenter.view(self._screen)
        if self._window is not None:
            self._window.show(self.task.wording.translate_screen(screen), self._painter, footer)
            self._flipped = pylsl.local_clock()

    def _animate(self, window: Window) -> None:
        """Draw the next frame, unless it would hold up the next screen."""
        now, frame = pylsl.local_clock(), window.frame_seconds
        frames = math.floor((now - self._flipped) / frame) + window.vsync  # a flip waits for one
        appears = self._flipped + frames * frame
        if frames and self._view and appears < self.session_task.due - frame / 2:
            self.session_task.begin_frame(self._painter, appears)
            screen, footer = self._view
            window.redraw(self.task.wording.translate_screen(screen), self._painter, footer)
            self._flipped = pylsl.local_clock() if window.vsync else appears

    def _send_trigger(self, port: TriggerPort, markers: list[Marker], now: float) -> list[Marker]:
        screen = self._screen
        news = port.reconnect(now) if screen.title and not screen.is_stimulus else []
        if screen.is_stimulus or (screen.marker and self._painter.counts_as_trial(screen)):
            shown = [m for m in markers if m.label.removeprefix(events.PRACTICE) == screen.marker]
            news += port.send(shown[0] if shown else Marker(now, "", dict(screen.data)))
        return news

    def _log(self, markers: list[Marker]) -> None:
        for marker in markers:
            if marker.label == events.KEYBOARD_LOST:
                self.logger.warning("The task's window has lost the keyboard. Click on it.")
            elif marker.label == events.TASK_PAUSES:
                self.logger.info("The task is paused.")
            elif marker.label == events.TASK_RESUMES:
                self.logger.info("The task goes on.")


def _decisions(port: Port) -> Iterator[Decision]:
    if port.ready():
        for onset, row in zip(
            times_of(port.data).tolist(), port.data.to_dict("records"), strict=True
        ):
            label, score = str(row.pop("label", "")), float(row.pop("score", math.nan))
            numbers = {name: float(cell) for name, cell in row.items() if isinstance(cell, Real)}
            yield Decision(onset, label, score, numbers)


def _read_texts(setting: str) -> Texts:
    name = settings.TEXTS.parse(setting)
    if name.lower() == "en":
        return Texts()
    path = SHIPPED.get(name.lower()) or values.path(name)
    if not path.is_file():
        raise InputError(
            f"There is no file of texts at {path}. TEXTS is {' or '.join(SHIPPED)}, or your own "
            f"copy of {SHIPPED['en']}."
        )
    return parse_texts(read_text(path), path)

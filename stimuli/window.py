"""The pygame window. Use it from the main thread, as macOS and Windows require."""

import contextlib
import os
import sys
import warnings
from collections.abc import Sequence
from typing import NamedTuple

import pygame

from ..core.errors import InputError
from .drawing import BACKGROUND, draw_footer
from .lettering import forget_fonts
from .screen import Screen
from .task import Task
from .vsync import Vsync, measure_vsync

SIZE = (1280, 720)
PATCH = (0, 0, 70, 70)


class Key(NamedTuple):
    """A key by pygame's name for it, or else the `text` that keys have typed."""

    name: str
    text: str = ""


def has_display() -> bool:
    hints = ("DISPLAY", "WAYLAND_DISPLAY", "SDL_VIDEODRIVER")
    if sys.platform == "linux" and not any(map(os.environ.get, hints)):
        return False
    try:
        pygame.display.init()
    except pygame.error:
        return False
    return pygame.display.get_driver() not in ("dummy", "offscreen")


class Window:
    """Shows a task's screens, and reads keys. It knows nothing of what the task draws.

    Attributes:
        rate: The display's refresh rate in Hz, as it states it.
        vsync: Whether a flip was seen to wait for the screen.
        has_keyboard: False from when another window takes the keys, until they come back.

    Args:
        display: The display's number. Default: PYGAME_DISPLAY, or else 0.
    """

    def __init__(
        self, task: Task, fullscreen: bool, photodiode: bool = False, display: int | None = None
    ) -> None:
        self._task, self._photodiode, self._white = task, photodiode, False
        self._display, self.has_keyboard = display, True
        pygame.font.init()
        self._open(fullscreen, vsync=True)
        self.rate = pygame.display.get_current_refresh_rate() or 60
        self.frame_seconds = 1 / self.rate
        granted = pygame.display.is_vsync()
        found = measure_vsync(pygame.display.flip, self.rate) if granted else Vsync.NONE
        self.vsync = found is Vsync.REAL
        if found is Vsync.IMITATED:  # its sleep after each flip would only make the markers late
            pygame.display.quit()
            self._open(fullscreen, vsync=False)
        task.prepare(SIZE)

    def show(self, screen: Screen, painter: Task | None = None, footer: Sequence[str] = ()) -> None:
        """Returns as soon as the flip does. `painter` draws in place of the window's task."""
        self._white ^= screen.is_stimulus
        self.redraw(screen, painter, footer)

    def redraw(self, screen: Screen, painter: Task | None, footer: Sequence[str]) -> None:
        """A further frame of the same screen, which leaves the photodiode's patch as it is."""
        self._surface.fill(BACKGROUND)
        (painter or self._task).draw(self._surface, screen)
        if footer:
            draw_footer(self._surface, footer)
        if self._photodiode:
            self._surface.fill("white" if self._white else "black", PATCH)
        pygame.display.flip()

    def pressed(self) -> list[Key]:
        """The keys pressed since the last call. Closing the window counts as the key "close"."""
        keys = []
        for event in pygame.event.get():
            if event.type in (pygame.WINDOWFOCUSLOST, pygame.WINDOWFOCUSGAINED):
                self.has_keyboard = event.type == pygame.WINDOWFOCUSGAINED
                pygame.mouse.set_visible(not self.has_keyboard)
            elif event.type == pygame.QUIT:
                keys.append(Key("close"))
            elif event.type == pygame.KEYDOWN and event.key == pygame.K_F11:
                pygame.display.toggle_fullscreen()
            elif event.type == pygame.KEYDOWN:
                self.has_keyboard = True  # with no window manager, nothing else may say so
                keys.append(Key(_key_name(event)))
            elif event.type == pygame.TEXTINPUT:
                keys.append(Key("", event.text))
            elif event.type == pygame.WINDOWEXPOSED:
                pygame.display.flip()
        return keys

    def ask_for_keyboard(self) -> None:
        """Come to the front. A desktop may refuse, and then somebody has to click."""
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)
            window = pygame.Window.from_display_module()
        with contextlib.suppress(pygame.error):
            window.focus()
            window.focus(input_only=True)  # X11 without a window manager

    def close(self) -> None:
        forget_fonts()
        pygame.quit()

    def _open(self, fullscreen: bool, vsync: bool) -> None:
        # The experimenter clicks on the monitor, and the participant's screen has to stay.
        os.environ.setdefault("SDL_VIDEO_MINIMIZE_ON_FOCUS_LOSS", "0")
        pygame.display.init()
        name, number = "SCREEN", str(self._display)
        if self._display is None:
            name, number = "PYGAME_DISPLAY", os.environ.get("PYGAME_DISPLAY") or "0"
        count = pygame.display.get_num_displays()
        if not number.isdecimal() or int(number) >= count:
            raise InputError(
                f"{name} is {number!r}, and the displays here are numbered from 0 to "
                f"{count - 1}. Give one of those, or leave it out."
            )
        pygame.display.set_caption("fuzzyflux")
        flags = pygame.SCALED | (pygame.FULLSCREEN if fullscreen else 0)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "no fast renderer")
            try:
                self._surface = pygame.display.set_mode(SIZE, flags, 0, int(number), int(vsync))
            except pygame.error:
                self._surface = pygame.display.set_mode(SIZE, flags, 0, int(number))
        pygame.mouse.set_visible(False)
        self._surface.fill(BACKGROUND)


def _key_name(event: pygame.event.Event) -> str:
    """Digits go by position, since some layouts need Shift for them, and by keypad too."""
    if pygame.KSCAN_1 <= event.scancode <= pygame.KSCAN_9:
        return str(event.scancode - pygame.KSCAN_1 + 1)
    name = pygame.key.name(event.key)
    return name[1:-1] if len(name) == 3 and name[0] == "[" else name

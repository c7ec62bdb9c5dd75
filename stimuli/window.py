"""The pygame window. Use it from the main thread, as macOS and Windows require."""

import os
import sys
import time
import warnings

os.environ.setdefault("PYGAME_HIDE_SUPPORT_PROMPT", "1")

import pygame

from .scenery import draw_chair, draw_landscape, draw_ship
from .screen import Screen

SIZE = (1280, 720)
BACKGROUND = (104, 126, 146)
TEXT = (255, 255, 255)
PATCH = (0, 0, 70, 70)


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
    """Shows screens and reads keys. Pictures are drawn ahead, so that showing one is a copy."""

    def __init__(self, n_landscapes: int, fullscreen: bool, photodiode: bool = False) -> None:
        self._photodiode, self._white = photodiode, False
        pygame.display.init()
        pygame.font.init()
        pygame.display.set_caption("fuzzyflux")
        flags = pygame.SCALED | (pygame.FULLSCREEN if fullscreen else 0)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "no fast renderer")
            try:
                self._surface = pygame.display.set_mode(SIZE, flags, vsync=1)
            except pygame.error:
                self._surface = pygame.display.set_mode(SIZE, flags)
        pygame.mouse.set_visible(False)
        self.frame_seconds = 1 / (pygame.display.get_current_refresh_rate() or 60)
        self.vsync = pygame.display.is_vsync() and self._flips_wait()
        self._landscapes = [draw_landscape(k, SIZE).convert() for k in range(n_landscapes)]
        self._ship = draw_ship(380).convert_alpha()
        self._title_font, self._font = pygame.font.Font(None, 72), pygame.font.Font(None, 42)

    def show(self, screen: Screen) -> None:
        """Returns as soon as the flip does."""
        x, y = self._surface.get_rect().center
        if screen.slide is None:
            self._surface.fill(BACKGROUND)
        else:
            self._surface.blit(self._landscapes[screen.slide], (0, 0))
        if screen.ship:
            self._surface.blit(self._ship, self._ship.get_rect(center=(x, y + 10)))
        if screen.chair:
            draw_chair(self._surface, screen.chair)
            line = self._font.render(
                f"Chair: {screen.chair.state}.   Any key switches it off.", True, TEXT
            )
            self._surface.blit(line, line.get_rect(midtop=(x, 30)))
        elif screen.title:
            self._write(screen)
        else:
            for colour, rim in (("black", 1), (TEXT, 0)):  # the rim shows it on the white ship
                self._surface.fill(colour, (x - 10 - rim, y - 1 - rim, 20 + 2 * rim, 2 + 2 * rim))
                self._surface.fill(colour, (x - 1 - rim, y - 10 - rim, 2 + 2 * rim, 20 + 2 * rim))
        if self._photodiode:
            self._white ^= screen.slide is not None
            self._surface.fill("white" if self._white else "black", PATCH)
        pygame.display.flip()

    def pressed(self) -> list[str]:
        """The keys pressed since the last call. Closing the window counts as Escape."""
        keys = []
        for event in pygame.event.get():
            if event.type == pygame.QUIT:
                keys.append("escape")
            elif event.type == pygame.KEYDOWN and event.key == pygame.K_F11:
                pygame.display.toggle_fullscreen()
            elif event.type == pygame.KEYDOWN:
                keys.append(_key_name(event))
            elif event.type == pygame.WINDOWEXPOSED:
                pygame.display.flip()
        return keys

    def close(self) -> None:
        pygame.quit()

    def _flips_wait(self) -> bool:
        """A driver may grant vsync, and then ignore it."""
        self._surface.fill(BACKGROUND)
        began = time.perf_counter()
        for _ in range(12):
            pygame.display.flip()
        return time.perf_counter() - began > 8 * self.frame_seconds

    def _write(self, screen: Screen) -> None:
        title = self._title_font.render(screen.title, True, TEXT)
        lines = [self._font.render(line, True, TEXT) for line in screen.lines]
        top = (SIZE[1] - 100 - 52 * len(lines)) // 2
        self._surface.blit(title, title.get_rect(midtop=(SIZE[0] // 2, top)))
        left = (SIZE[0] - max((line.get_width() for line in lines), default=0)) // 2
        for row, line in enumerate(lines):
            self._surface.blit(line, (left, top + 100 + 52 * row))


def _key_name(event: pygame.event.Event) -> str:
    """Digits go by position, since some layouts need Shift for them, and by keypad too."""
    if pygame.KSCAN_1 <= event.scancode <= pygame.KSCAN_9:
        return str(event.scancode - pygame.KSCAN_1 + 1)
    name = pygame.key.name(event.key)
    return name[1:-1] if len(name) == 3 and name[0] == "[" else name

"""Landscapes, a ship and a chair, drawn by code."""

import math
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
import pygame

HORIZON = 0.52
#: Sky, haze, hills and sea. All are about as bright, so that a change of slide is no flash.
PALETTES = (
    ((96, 150, 205), (200, 216, 226), (62, 98, 84), (48, 104, 142)),
    ((110, 142, 196), (226, 208, 190), (88, 88, 104), (56, 98, 140)),
    ((104, 158, 192), (208, 220, 208), (70, 104, 66), (44, 110, 128)),
    ((120, 146, 184), (212, 210, 218), (104, 92, 74), (60, 102, 132)),
)
#: Shapes are drawn this many times larger, then shrunk, for smooth edges.
OVERSAMPLING = 2
#: Pixels on the chair's floor.
METRE = 100


def draw_landscape(number: int, size: tuple[int, int]) -> pygame.Surface:
    rng = np.random.default_rng(number)
    sky, haze, hills, sea = (pygame.Color(colour) for colour in PALETTES[number % len(PALETTES)])
    width, height = (OVERSAMPLING * side for side in size)
    surface = pygame.Surface((width, height))
    horizon = int(HORIZON * height)
    _gradient(surface, 0, horizon, sky, haze)
    for _ in range(4):
        x, y = rng.uniform(0, width), rng.uniform(0.05, 0.2) * height
        for dx, dy, length in rng.uniform((-0.05, -0.012, 0.06), (0.05, 0.012, 0.13), (5, 3)):
            box = (x + dx * width, y + dy * height, length * width, 0.04 * height)
            pygame.draw.ellipse(surface, sky.lerp("white", 0.7), box)
    xs = np.linspace(0, width, 160)
    for tallest, distance in ((0.3, 0.62), (0.19, 0.34), (0.09, 0.0)):
        ys = horizon - tallest * height * _ridge(rng, len(xs))
        outline = [(0, horizon), *zip(xs, ys, strict=True), (width, horizon)]
        pygame.draw.polygon(surface, hills.lerp(haze, distance), outline)
    _gradient(surface, horizon, height, sea.lerp(haze, 0.35), sea)
    for across, near in rng.random((140, 2)):
        x, y = across * width, horizon + (0.02 + near**2) * (height - horizon)
        wave = (x, y, (0.01 + 0.04 * near) * width, 2 + 4 * near)
        pygame.draw.ellipse(surface, sea.lerp(haze, 0.45), wave)
    return pygame.transform.smoothscale(surface, size)


def draw_ship(width: int) -> pygame.Surface:
    """A steamer, `width` by half as high, on a clear background."""
    unit = OVERSAMPLING * width / 100
    surface = pygame.Surface((100 * unit, 50 * unit), pygame.SRCALPHA)

    def shape(colour: str, *corners: tuple[float, float]) -> None:
        pygame.draw.polygon(surface, colour, [(x * unit, y * unit) for x, y in corners])

    def box(colour: str, x: float, y: float, w: float, h: float) -> None:
        shape(colour, (x, y), (x + w, y), (x + w, y + h), (x, y + h))

    box("#22262c", 80, 10, 0.8, 23)
    for x in (34, 50):
        box("#f2b233", x, 6, 8, 12)
        box("#22262c", x, 4, 8, 3)
    box("#ffffff", 26, 17, 42, 8)
    box("#eef0f2", 16, 24, 60, 10)
    for x in range(29, 66, 5):
        box("#27465f", x, 19.5, 3, 2.5)
    for x in range(20, 74, 5):
        pygame.draw.circle(surface, "#27465f", (x * unit, 29 * unit), 1.2 * unit)
    shape("#d5342b", (4, 33), (70, 33), (99, 29), (88, 47), (10, 47))
    shape("#22262c", (8.7, 44), (89.8, 44), (88, 47), (10, 47))
    pygame.draw.ellipse(surface, "#e8f2f6", (2 * unit, 46 * unit, 93 * unit, 2.5 * unit))
    return pygame.transform.smoothscale(surface, (width, width // 2))


def _gradient(
    surface: pygame.Surface, top: int, bottom: int, upper: pygame.Color, lower: pygame.Color
) -> None:
    for y in range(top, bottom):
        surface.fill(upper.lerp(lower, (y - top) / (bottom - top)), (0, y, surface.get_width(), 1))


def _ridge(rng: np.random.Generator, n_points: int) -> np.ndarray:
    """Heights from 0.15 to 1: a random walk, which looks like a skyline."""
    walk = np.convolve(np.cumsum(rng.normal(size=n_points + 2)), np.ones(3), "valid")
    return 0.15 + 0.85 * (walk - walk.min()) / np.ptp(walk)


class ChairPose(NamedTuple):
    """Where a chair stands, in metres and radians, and what it is told to do."""

    x: float
    y: float
    heading: float
    state: str


def draw_chair(surface: pygame.Surface, chair: ChairPose) -> None:
    """A wheelchair from above, on a floor of one-metre tiles."""

    def pixel(x: float, y: float) -> tuple[float, float]:
        return surface.get_width() / 2 + METRE * x, surface.get_height() / 2 + 30 - METRE * y

    for x in range(-6, 7):
        pygame.draw.line(surface, "#8a9eaf", pixel(x, -3), pixel(x, 3))
    for y in range(-3, 4):
        pygame.draw.line(surface, "#8a9eaf", pixel(-6, y), pixel(6, y))
    pygame.draw.line(surface, "white", pixel(-6, -3), pixel(-5, -3), 4)
    surface.blit(_scale_label(), _scale_label().get_rect(midtop=pixel(-5.5, -3.06)))
    picture = _turned_chair(chair.state != "off", round(math.degrees(chair.heading)))
    surface.blit(picture, picture.get_rect(center=pixel(chair.x, chair.y)))


@cache
def _scale_label() -> pygame.Surface:
    return pygame.font.Font(None, 28).render("1 m", True, "white")


@lru_cache(maxsize=1)
def _turned_chair(on: bool, degrees: int) -> pygame.Surface:
    unit = OVERSAMPLING * METRE / 100
    surface = pygame.Surface((124 * unit, 124 * unit), pygame.SRCALPHA)

    def part(colour: str, x: float, y: float, length: float, width: float) -> None:
        """Centimetres from the chair's middle to the part's, with x pointing ahead."""
        box = pygame.FRect(0, 0, length * unit, width * unit)
        box.center = (62 + x) * unit, (62 + y) * unit
        pygame.draw.rect(surface, colour, box, border_radius=round(4 * unit))

    part("#c3ccd4", -14, 0, 4, 66)
    for side in (-1, 1):
        part("#22262c", -14, side * 35, 60, 8)
        part("#22262c", 28, side * 27, 16, 6)
        part("#27465f", 30, side * 11, 16, 16)
    part("#f2b233" if on else "#c3ccd4", -3, 0, 50, 48)
    part("#27465f", -30, 0, 11, 54)
    for side in (-1, 1):
        part("#27465f", -8, side * 25, 40, 6)
    arrow = ((43, -13), (58, 0), (43, 13))
    pygame.draw.polygon(surface, "white", [((62 + x) * unit, (62 + y) * unit) for x, y in arrow])
    return pygame.transform.smoothscale_by(
        pygame.transform.rotate(surface, degrees), 1 / OVERSAMPLING
    )

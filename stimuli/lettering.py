"""Draw a line of text in any script: find a font that has its letters, and put it in order."""

import importlib.util
import itertools
import re
import unicodedata
from collections.abc import Iterator
from functools import cache, lru_cache
from pathlib import Path

import pygame
import pygame.freetype

from ..core.errors import InputError

#: pygame draws its own font at this share of the size that is asked for.
OWN_SCALE = 0.6875
_BUILT_IN = str(Path(pygame.__file__).with_name(pygame.font.get_default_font()))
#: Scripts from Hebrew to Balinese. That font has a few of their letters, and cannot join them.
_NEEDS_SHAPING = re.compile("[\u0590-\u1cff]")
#: One letter for each of Unicode's directions that is not neutral. Numbers run left to right.
_DIRECTIONS = {"R": "R", "AL": "R", "L": "L", "EN": "L", "AN": "L"}
#: The fonts to try first: the lab's own, and those that have served before.
_known = [_BUILT_IN]


@cache
def font(size: int) -> pygame.font.Font:
    """pygame's own font. `render` also serves for the scripts that it lacks."""
    return pygame.font.Font(None, size)


@lru_cache(maxsize=512)
def render(text: str, size: int, colour: str | tuple[int, int, int]) -> pygame.Surface:
    """One line of text. The surface is kept for the next call, so do not draw on it."""
    if text.isascii() and _known[0] == _BUILT_IN:
        return font(size).render(text, True, colour)
    pieces, whole = [], _font_with(text)
    for run, script, backwards in _runs(text):
        parts = _by_font(run, whole)
        for path, part in parts[::-1] if backwards else parts:
            face = _face(path, size)
            face.set_script(script)
            face.set_direction(pygame.DIRECTION_RTL if backwards else pygame.DIRECTION_LTR)
            if face.size(part)[0]:
                pieces.append((face.render(part, True, colour), face.get_ascent()))
    baseline = max((ascent for _, ascent in pieces), default=0)
    height = max((baseline - ascent + piece.get_height() for piece, ascent in pieces), default=0)
    line = pygame.Surface((sum(piece.get_width() for piece, _ in pieces), height), pygame.SRCALPHA)
    left = 0
    for piece, ascent in pieces:
        left = line.blit(piece, (left, baseline - ascent)).right
    return line


def is_right_to_left(text: str) -> bool:
    return any(unicodedata.bidirectional(letter) in ("R", "AL") for letter in text)


def prefer_font(path: Path) -> None:
    """Use this font wherever it has the letters."""
    if not _has(str(path), ""):
        raise InputError(f"There is no font at {path}. Give a .ttf or .otf file as `font`.")
    _known.insert(0, str(path))


def check_letters(text: str) -> None:
    """Refuse a text that would be drawn as empty boxes."""
    if text.isascii() or _font_with(text):
        return
    for letter in "".join(run for run, _, _ in _runs(text) if not _font_with(run)):
        if not _font_with(letter):
            raise InputError(
                f"No font on this machine has the letter {letter} (U+{ord(letter):04X}) of "
                f"{text!r}. Install one, such as Noto Sans, or name its file in TEXTS as `font`."
            )


def forget_fonts() -> None:
    """pygame's fonts do not outlive `pygame.quit`."""
    for cached in (font, render, _face, _font_with):
        cached.cache_clear()
    _known[:] = [_BUILT_IN]


def _runs(text: str) -> list[tuple[str, str, bool]]:
    """The stretches of one script and direction, from left to right, as each is shaped alone."""
    from fontTools.unicodedata import script

    directions = "".join(_DIRECTIONS.get(unicodedata.bidirectional(sign), "n") for sign in text)
    if "R" in directions:  # then only Latin words, numbers and the like run forwards
        stretches = [
            (text[found.start() : found.end()], found[0][0] != "L")
            for found in re.finditer(r"L(?:n*L)*|[Rn]+", directions)
        ][::-1]
    else:
        stretches = [(text, False)]
    runs = []
    for stretch, backwards in stretches:
        # Spaces, signs and accents belong to no script, and go with their neighbour's.
        known = [name if name not in ("Zyyy", "Zinh") else "" for name in map(script, stretch)]
        first = next(filter(None, known), "Zyyy")
        scripts = list(itertools.accumulate(known, lambda old, new: new or old, initial=first))[1:]
        groups = itertools.groupby(zip(scripts, stretch, strict=True), lambda pair: pair[0])
        parts = [("".join(pair[1] for pair in group), name, backwards) for name, group in groups]
        runs += parts[::-1] if backwards else parts
    return runs


def _by_font(run: str, path: str | None) -> list[tuple[str, str]]:
    """A run in one font if that can be, as a script's font may lack the signs of another."""
    if path := path or _font_with(run):
        return [(path, run)]
    groups = itertools.groupby(run, lambda letter: _font_with(letter) or _BUILT_IN)
    return [(found, "".join(letters)) for found, letters in groups]


@cache
def _face(path: str, size: int) -> pygame.font.Font:
    return pygame.font.Font(path, int(size * OWN_SCALE))


@lru_cache(maxsize=1024)
def _font_with(text: str) -> str | None:
    """The file of the first font that has all of these letters."""
    letters = "".join({sign for sign in text if unicodedata.category(sign) not in ("Cc", "Cf")})
    if found := next((path for path in _known if _has(path, letters)), None):
        return found
    # The search is slow, so only a new letter starts it.
    if all(any(_has(path, letter) for path in _known) for letter in letters):
        return None
    if found := next((path for path in _installed() if _has(path, letters)), None):
        _known.append(found)
    return found


def _installed() -> Iterator[str]:
    """Matplotlib's DejaVu, which every installation has, and then the system's plain fonts."""
    if (spec := importlib.util.find_spec("matplotlib")) and spec.origin:
        yield str(Path(spec.origin).parent / "mpl-data/fonts/ttf/DejaVuSans.ttf")
    yield from _system_fonts()


@cache
def _system_fonts() -> list[str]:
    """pygame's own search gives up after a second, which a busy machine can take."""
    from matplotlib.font_manager import findSystemFonts

    def plainness(path: str) -> tuple[bool, bool, int, str]:
        name = Path(path).stem.lower().replace("regular", "")
        return bool(re.search("bold|italic|light|serif", name)), "sans" not in name, len(name), path

    # LastResort has a box for every letter.
    return sorted((path for path in findSystemFonts() if "LastResort" not in path), key=plainness)


def _has(path: str, letters: str) -> bool:
    if path == _BUILT_IN and _NEEDS_SHAPING.search(letters):
        return False
    pygame.freetype.init()
    try:
        face = pygame.freetype.Font(path, 12, ucs4=True)
        return face.scalable and None not in face.get_metrics(letters)
    except (OSError, pygame.error):
        return False

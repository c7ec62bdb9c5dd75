"""The lab's own pictures or sounds, from the folder that STIMULI names."""

import os
import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pygame

from ..core import oddball
from ..core.errors import InputError
from ..core.log import LOGGER
from ..core.text import listed
from .window import SIZE

PICTURES = (".png", ".jpg", ".jpeg", ".bmp", ".gif", ".tif", ".tiff", ".webp")
SOUNDS = (".wav", ".flac", ".ogg", ".mp3")
#: What file managers leave in a folder, beside names with a dot in front.
_LITTER = ("thumbs.db", "desktop.ini")
#: All are held in memory, where a picture takes up to 3.7 MB.
MOST_FILES = 500
RATE, BUFFER = 48_000, 256
#: The mean seconds from a marker until its sound leaves the mixer. A sound waits for the next
#: buffer, and that for the one which is playing. The system and the sound card add their own.
SOUND_DELAY = 1.5 * BUFFER / RATE
#: Seconds of silence at the start of a sound that are worth a warning.
LONGEST_SILENCE = 0.01


class OwnStimuli:
    """The files of each condition's folder. Making it reads them all, and so checks them.

    Args:
        conditions: The graph's. An oddball's folders serve if it has under two, or if they exist.
        named: The user has named the conditions, so that no others serve.

    Attributes:
        files: For each label, the files' names within the folder, such as "face/anna.png".
        are_sounds: They are sounds, and not pictures.
        longest: The seconds of the longest sound.
    """

    def __init__(self, folder: Path, conditions: Sequence[str] = (), named: bool = False) -> None:
        self.folder, rare = folder, oddball.CONTRAST.main.label
        present = [path.name.lower() for path in sorted(folder.glob("[!._]*")) if path.is_dir()]
        if not conditions[1:] or (rare in present and not named):
            conditions = oddball.LABELS
        self.files = {label: _files_of(folder, label, conditions) for label in conditions}
        if unused := [name for name in present if name not in conditions]:
            LOGGER.warning(
                "Not shown, unless CONDITIONS names them: %s in %s.", listed(unused), folder
            )
        names = [name for files in self.files.values() for name in files]
        sounds = [name for name in names if name.lower().endswith(SOUNDS)]
        if 0 < len(sounds) < len(names):
            raise InputError(f"{folder} has both pictures and sounds ({sounds[0]}). Keep one kind.")
        if len(names) > MOST_FILES:
            raise InputError(f"{folder} has {len(names)} files. Keep at most {MOST_FILES}.")
        self.are_sounds = bool(sounds)
        self.pictures = {} if sounds else {name: _picture(folder / name) for name in names}
        self._waves = _waves(folder, sounds) if sounds else {}
        self.longest = max(map(len, self._waves.values()), default=0) / RATE
        self._sounds: dict[str, pygame.mixer.Sound] = {}

    def open_device(self) -> str:
        """Get the sounds ready to play. If no device opens, return why."""
        try:
            pygame.mixer.init(RATE, -16, 2, BUFFER, allowedchanges=0)
        except pygame.error as error:
            return str(error) or "no reason is given"
        self._sounds = {
            name: pygame.mixer.Sound(buffer=wave.tobytes()) for name, wave in self._waves.items()
        }
        return ""

    def play(self, name: str) -> None:
        if name in self._sounds:
            self._sounds[name].play()


def _files_of(folder: Path, label: str, conditions: Sequence[str]) -> list[str]:
    wanted = " and ".join(f"{name}/" for name in conditions)
    try:
        found = [sub for sub in folder.iterdir() if sub.name.lower() == label and sub.is_dir()]
        paths = sorted(path for sub in found for path in sub.iterdir())
    except OSError as error:
        raise InputError(f"STIMULI has to be a folder with {wanted} in it: {error}.") from None
    paths = [p for p in paths if not p.name.startswith(".") and p.name.lower() not in _LITTER]
    usable = [p for p in paths if p.suffix.lower() in PICTURES + SOUNDS and not p.is_dir()]
    if not usable:
        raise InputError(
            f"There is no picture or sound in {folder / label}. STIMULI needs the folders "
            f"{wanted}, with files that end in {', '.join(PICTURES + SOUNDS)}."
        )
    if others := [path.name for path in paths if path not in usable]:
        LOGGER.warning("Not used, as no picture or sound: %s in %s.", listed(others), found[0])
    return [f"{path.parent.name}/{path.name}" for path in usable]


def _picture(path: Path) -> pygame.Surface:
    """Upright as the camera meant it, and shrunk to fit if it is larger than the window."""
    from PIL import Image, ImageOps

    try:
        with warnings.catch_warnings(action="ignore"), Image.open(path) as stored:
            image = ImageOps.exif_transpose(stored)
            if image.mode.startswith("I"):  # Pillow would clip 16 bits of grey to white
                image = Image.fromarray((np.asarray(image) >> 8).astype(np.uint8))
            image = image.convert("RGBA")
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError) as error:
        raise InputError(f"Cannot read the picture {path}: {error}. Save it again.") from None
    image.thumbnail(SIZE)
    return pygame.image.frombytes(image.tobytes(), image.size, "RGBA")


def _waves(folder: Path, names: list[str]) -> dict[str, np.ndarray]:
    """Decode each sound to stereo at `RATE`. It opens no device, so that any process may check."""
    driver = os.environ.get("SDL_AUDIODRIVER")
    pygame.mixer.quit()
    os.environ["SDL_AUDIODRIVER"] = "dummy"
    try:
        pygame.mixer.init(RATE, -16, 2, allowedchanges=0)
        return {name: _wave(folder / name) for name in names}
    finally:
        pygame.mixer.quit()
        del os.environ["SDL_AUDIODRIVER"]
        os.environ.update({} if driver is None else {"SDL_AUDIODRIVER": driver})


def _wave(path: Path) -> np.ndarray:
    try:
        wave = np.frombuffer(pygame.mixer.Sound(path).get_raw(), np.int16).reshape(-1, 2)
    except (OSError, pygame.error) as error:
        raise InputError(f"Cannot read the sound {path}: {error}. Save it as WAV.") from None
    level = np.abs(wave.astype(np.int32)).max(axis=1)
    if not len(level):
        raise InputError(f"The sound {path} is empty. Replace it.")
    silence = np.argmax(level > level.max() / 100) / RATE
    if not level.any():
        LOGGER.warning("The sound %s is silent.", path)
    elif silence > LONGEST_SILENCE:
        LOGGER.warning(
            "The sound %s begins with %.0f ms of silence, so it is heard that much after its "
            "marker. Cut that off.",
            path,
            1000 * silence,
        )
    return wave

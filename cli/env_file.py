"""Read settings from a `.env` file, however an editor saved it."""

import io
import sys
from pathlib import Path

from dotenv import dotenv_values, load_dotenv

from ..core.errors import InputError
from ..runtime.settings.inherited import from_files
from ..storage.text import read_text


def load_env_file(path: Path) -> None:
    """Put the file's variables into the environment, unless they are set there already."""
    if not path.is_file():  # a virtual environment may have that name
        return
    try:
        text = read_text(path)
    except InputError:
        # The warning quotes nothing, as the file may hold other programs' passwords.
        text = read_text(path, warn=lambda _: None)
        print(
            f"Warning: {path} is not UTF-8, and is read as Windows-1252. If a setting comes out "
            "wrong, save it as UTF-8.",
            file=sys.stderr,
        )
    text = text.replace("\xa0", " ")
    from_files.update({k: v for k, v in dotenv_values(stream=io.StringIO(text)).items() if v})
    load_dotenv(stream=io.StringIO(text))

"""The languages that the setting WORDS can name."""

from functools import cache

from ...core.errors import InputError
from ...core.log import LOGGER
from ...dsp.letters import LetterModel


@cache
def letter_model(language: str) -> LetterModel | None:
    """The model of a language's common words, or None if no language is given."""
    code = language.strip().lower().replace("_", "-").partition("-")[0]
    if language.strip().lower() == "no":
        LOGGER.warning("WORDS=no switches the words off. For Norwegian, give WORDS=nb.")
    if code in ("", "none", "off") or language.strip().lower() == "no":
        return None
    code = "nb" if code == "no" else code  # as in no_NO
    try:
        import wordfreq  # slow to import, and an extra
    except ImportError:
        raise InputError(
            "WORDS needs the package wordfreq. Install it with `pip install wordfreq`, or leave "
            "WORDS out."
        ) from None
    if code not in (known := sorted(wordfreq.available_languages("small"))):
        raise InputError(f"WORDS has no language {language!r}. Give one of: {', '.join(known)}.")
    return LetterModel(wordfreq.get_frequency_dict(code, "small"), dotless_i=code == "tr")

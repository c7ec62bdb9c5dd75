"""How a marker's value is spelled as a label."""

import re
import unicodedata

from ..core.text import parse_number

#: A number as a program prints it. One that is spelled otherwise, as 007 or 1e3, was typed so.
_PRINTED = re.compile(r"[-\u2212]?((0|[1-9]\d*)([.,]0*)?|\d([.,]\d+)?[eE][-+]\d\d+)")


def marker_label(value: object) -> str:
    """Return a marker's value as typed, except that 2, 2.0 and "2" are the same label."""
    text = unicodedata.normalize("NFC", str(value).strip())
    return plain_number(text) if _PRINTED.fullmatch(text) else text


def plain_number(text: str) -> str:
    """Return one spelling for a whole number however it was typed, and other text as it is."""
    number = parse_number(text)
    whole = number is not None and number.is_integer() and abs(number) < 2**53
    return str(int(number or 0)) if whole else text

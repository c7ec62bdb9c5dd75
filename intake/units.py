"""Units of voltage, and what the size of EEG values says about their unit."""

import re

import numpy as np

_MICROVOLTS_IN = {"": 1e6, "m": 1e3, "milli": 1e3, "n": 1e-3, "nano": 1e-3}
_VOLTS = re.compile(r"(|m|milli|u|µ|μ|micro|n|nano)[ -]?v(?:olts?)?")
_NOT_VOLTS = re.compile(
    r"m?g|m/s.*|(deg(rees?)?|rad|°)(/s(ec)?)?|dps|(deg|°) ?[cf]|celsius|%|percent|bool(ean)?|bpm"
    r"|[nuµμm]?s|(micro|milli)?(seconds?|siemens)|[km]?ohms?|hz|db|lux|mmhg|cmh2o|[uµμf]?t|[uµμ]v.*2.*"
)
#: The standard deviation of plausible EEG lies between these, in microvolts.
QUIETEST, LOUDEST = 0.1, 5000.0


def microvolts_in(unit: str) -> float | None:
    """Return the microvolts in one `unit`, or None if it is no unit of voltage.

    A single digit is a power of ten of volts, as MNE-LSL writes it: "-6" means microvolts.
    """
    unit = unit.strip().lower()
    if re.fullmatch(r"-?[0-9]", unit):
        return 10.0 ** (int(unit) + 6)
    match = _VOLTS.fullmatch(unit)
    return _MICROVOLTS_IN.get(match[1], 1.0) if match else None


def measures_something_else(unit: str) -> bool:
    """Whether this is a known unit of something other than voltage, such as g or Celsius."""
    return bool(_NOT_VOLTS.fullmatch(unit.strip().lower()))


@np.errstate(all="ignore")
def typical_spread(values: np.ndarray) -> float | None:
    """The median standard deviation of the columns that vary, or None if none does."""
    columns = (column[np.isfinite(column)] for column in values.T)
    spreads = [column.std() for column in columns if len(column) and np.ptp(column) > 0]
    return float(np.median(spreads)) if spreads else None


def likely_unit(spread: float) -> str:
    """The unit in which a standard deviation comes nearest to that of EEG."""
    units = {"V": 1e6, "mV": 1e3, "uV": 1.0, "nV": 1e-3}
    return min(units, key=lambda unit: abs(np.log(spread * units[unit] / 20)))


def are_mislabelled_volts(values: np.ndarray) -> bool:
    """Whether "microvolts" of shape (samples, channels) are plausible only as volts."""
    spread = typical_spread(values) or 0.0
    return 1e-6 < spread < 0.002 and may_be_volts(values)


def may_be_volts(values: np.ndarray) -> bool:
    """Whether no value is beyond what an amplifier's input can take, in volts."""
    return bool(np.max(np.abs(values), initial=0, where=np.isfinite(values)) < 5)


def look_like_volts(values: np.ndarray) -> bool:
    """Whether EEG of shape (samples, channels) is far too small to be in microvolts.

    The spread counts as well as the peak, as a DC amplifier's offset can reach 0.3 V.
    """
    peak = np.max(np.abs(values), initial=0, where=np.isfinite(values))
    spread = typical_spread(values)
    return bool(0 < peak < 0.05 or (spread is not None and spread < 0.002 and peak < 5))

"""The unit of a column of times: from its name, its size, or the rate that it would give."""

import re

import numpy as np

from ...convert.algebra import Floats
from .hints import POWERS
from .names import unit_of, words_of

_WORDS = {
    's': r's|secs?|seconds?',
    'ms': r'ms|msecs?|milli\w*',
    'us': r'us|usecs?|micro\w*',
    'ns': r'ns|nsecs?|nano\w*',
}
UNIT_POWERS = POWERS | {'0.1 ms': 5}
# The years 2001 to 2096.
_DATES_S = (1e9, 4e9)
# Orientations come at these rates. The range is little over a thousandfold, so that one unit at most fits.
_USUAL_HZ, _POSSIBLE_HZ = (0.8, 2500.0), (1e-3, 1e5)


def unit_in_name(name: str) -> str | None:
    texts = unit_of(name), words_of(name.replace('\u00b5', 'u').replace('\u03bc', 'u'))
    found = (
        unit for text in texts for unit in reversed(POWERS) if re.search(rf'\b(?:{_WORDS[unit]})\b', text)
    )
    return next(found, None)


def usual_step(values: Floats) -> float:
    """The mean, which batched stamps do not spoil, without gaps and steps back."""
    steps = np.diff(values)
    steps = steps[steps >= 0]
    if not steps.any():
        return 0.0
    return float(steps[steps <= 5 * np.percentile(steps[steps > 0], 80)].mean())


def time_unit(name: str, values: Floats, stated_hz: float | None, habit: str | None) -> str:
    """`habit` is this kind of log's usual unit. Raises ValueError, with the candidates, rather than guess."""
    step, size = usual_step(values), float(np.median(values))
    rates = {unit: 10.0 ** (9 - power) / step if step else np.nan for unit, power in UNIT_POWERS.items()}

    def within(limits: tuple[float, float]) -> list[str]:
        return [unit for unit in POWERS if limits[0] <= rates[unit] <= limits[1] or not step]

    possible, usual = within(_POSSIBLE_HZ), within(_USUAL_HZ)
    if named := unit_in_name(name):
        if rates[named] > _POSSIBLE_HZ[1] and usual:
            raise ValueError(_undecided(name, [named, *usual], rates))
        return named
    dates = [unit for unit in possible if _DATES_S[0] <= size * 10.0 ** (POWERS[unit] - 9) <= _DATES_S[1]]
    # A device that has been on for half an hour counts as many microseconds as a date has seconds.
    if dates and (dates[0] != 's' or step < 60):
        return dates[0]
    if stated := [unit for unit in UNIT_POWERS if stated_hz and 0.8 < rates[unit] / stated_hz < 1.25]:
        return stated[0]
    if words_of(name) == 'sample time fine':  # Xsens counts at 10 kHz, and at 1 MHz in its DOT
        return '0.1 ms' if step < 4000 else 'us'
    if habit in possible:
        return str(habit)
    if len(usual) == 1:
        return usual[0]
    if 's' in usual and (values != np.floor(values)).any():
        return 's'
    raise ValueError(_undecided(name, usual or possible or list(POWERS), rates))


def _undecided(name: str, units: list[str], rates: dict[str, float]) -> str:
    choices = ', or '.join(
        f'--time-unit {unit}' + f' ({rates[unit]:.4g} Hz)' * (rates[unit] > 0) for unit in units
    )
    return f'cannot tell the unit of the times in {name}. Give {choices}'

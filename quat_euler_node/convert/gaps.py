"""The one rule for a gap between samples."""

import numpy as np

from .algebra import Floats

GAP_PERIODS = 3.0  # one or two lost samples are bridged
LONGEST_BATCH_S = 0.2  # drivers and USB adapters hold samples back for up to this long


def usual_period(periods: Floats) -> float:
    """Where stamps come in bursts of two or three, this is the time between bursts."""
    return float(np.sort(periods)[len(periods) * 7 // 10])


def longest_pause(period_s: float) -> float:
    """A longer pause is a gap: nothing is known of the motion in it."""
    return max(GAP_PERIODS * period_s, LONGEST_BATCH_S)

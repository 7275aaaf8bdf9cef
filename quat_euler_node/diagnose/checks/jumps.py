"""Finds `spikes`, brief samples that no motion explains, and a `step`, a jump that lasts.

`drop_spikes` is safe while spikes are few: it removes only what the same filter has just told. A step is
no fault of any option. In TF and in poses, localisers jump by design, so there only spikes are told.
"""

import math
from functools import reduce

import numpy as np

from ...text import counted
from ..evidence import TICK_S, Jump
from ..findings import Finding, Level
from ..source import Kind, Outcome, Sensors, Source, View
from ..turns import body_turns, length

# With more than this share of samples astray, the good ones cannot be told from the bad.
_MOST_SHARE = 0.2
# A filter's own corrections, and single noisy samples, stay below this; without a gyro, below twice this.
_NOTABLE_RAD = math.radians(5)
# Beside fast motion a jump must stand clear of the turn in a filter's delay, or in a held orientation's
# pause.
_HIDDEN_RAD, _UNSURE_S = math.radians(12), 0.2
_OVER_USUAL, _SLOW_RAD_S = 4.0, 0.5
_MOST_NAMED, _MOST_MARKED = 5, 2000


def check(source: Source, sensors: Sensors, outcome: Outcome, *, frozen: bool) -> None:
    evidence = source.evidence
    notable = _NOTABLE_RAD if sensors.gyro else 2 * _NOTABLE_RAD
    spikes = [jump for jump in evidence.spikes if jump.angle > notable]
    if spikes and not source.options.drop_spikes:
        sizes = [math.degrees(jump.angle) for jump in spikes]
        size = (
            f'{min(sizes):.0f}° to {max(sizes):.0f}°' if max(sizes) - min(sizes) >= 1 else f'{sizes[0]:.0f}°'
        )
        count = len(spikes) + evidence.spike_count - len(evidence.spikes)
        text = f'{counted(count, "spike")} of {size} that no motion explains, at {_times(source, spikes)}. '
        few = count * sum(jump.samples for jump in spikes) / len(spikes) < _MOST_SHARE * evidence.samples
        text += 'Set drop_spikes:=true, and look' if few else 'Look'
        text += ' for a bad link or lost markers.'
        outcome.findings.append(Finding('spikes', Level.WARN, text, tuple(jump.clock for jump in spikes)))
        outcome.fix['drop_spikes'] = True
        outcome.spoilt |= not few

    steps = [jump for jump in evidence.steps if jump.angle > notable]
    if steps and not frozen and (sensors.gyro or source.kind in (Kind.IMU, Kind.ODOMETRY)):
        largest = max(steps, key=lambda jump: jump.angle)
        text = (
            f'The orientation jumps by {math.degrees(largest.angle):.0f}° at {source.when(largest.clock)} '
            'and '
            f'stays there, {"which the gyro did not feel" if sensors.gyro else "faster than anything turns"}'
            + f' ({evidence.step_count} such steps in all)' * (evidence.step_count > 1)
            + '. A filter was reset, or a compass or a receiver corrected it.'
        )
        outcome.findings.append(Finding('step', Level.WARN, text, tuple(jump.clock for jump in steps)))
        outcome.spoilt = True
    if sensors.motion.angle.any() or not sensors.gyro:
        outcome.passed.add('continuity')
    outcome.unknown['continuity'] = 'it never changes, and has not been turned'


def check_by_gyro(view: View, outcome: Outcome) -> None:
    """The direction of a gyro that agrees shows jumps that hide in fast or slowly sampled motion."""
    gyro, motion = view.sensors.gyro, view.motion
    if not (gyro and 'gyro' in outcome.passed):
        return
    missed = length(body_turns(view.start, view.end) - gyro.in_step * motion.seconds)
    speed = length(gyro.rates)
    nearby, longest = (
        reduce(np.maximum, (np.roll(each, shift) for shift in range(-2, 3)))
        for each in (speed, motion.seconds)
    )
    # A source that follows its gyro closely everywhere else has no such excuse.
    usual = np.percentile(missed / (nearby + _SLOW_RAD_S), 97)
    unsure = np.clip(
        _OVER_USUAL * usual * (nearby + _SLOW_RAD_S),
        nearby * np.minimum(longest, _UNSURE_S),
        nearby * _UNSURE_S,
    )
    # A delay reaches across a gap, into turns that nobody measured.
    reach = np.ones(2 * math.ceil(abs(gyro.lag) / TICK_S) + 1)
    clear = np.convolve(~motion.linked, reach)[len(reach) // 2 :][: len(missed)] == 0
    ticks = np.flatnonzero(motion.trusted & clear & (missed > _HIDDEN_RAD + unsure))
    if len(ticks):
        # A spike comes back at once, and so shows twice.
        brief = (
            np.isin(ticks, np.r_[ticks + 1, ticks + 2, ticks + 3, ticks - 1, ticks - 2, ticks - 3]).mean()
            > 0.5
        )
        code, times = 'spikes' if brief else 'step', tuple(motion.clock[ticks[:_MOST_MARKED]])
        text = (
            f'The orientation jumps by up to {math.degrees(missed[ticks].max()):.0f}° that the gyro did not '
            'feel, '
            f'first at {view.source.when(times[0])}'
            + (', in motion too fast for drop_spikes to tell.' if brief else ', and stays there.')
        )
        outcome.findings.append(Finding(code, Level.WARN, text, times))
        outcome.spoilt = True


def _times(source: Source, jumps: list[Jump]) -> str:
    named = dict.fromkeys(source.when(jump.clock) for jump in jumps[:_MOST_NAMED])
    return ', '.join(named) + ' and later' * (len(jumps) > _MOST_NAMED)

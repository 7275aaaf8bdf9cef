"""Counts of good, bad and doubtful messages, and what they mean."""

from dataclasses import dataclass, field, replace

from ..common.findings import Finding, Level
from ..common.text import counted
from .kernel import NEAR_POLE_DEG
from .options import Options
from .validity import NORM_TOLERANCE, Cause

NEEDS_FILTER = 'For a raw IMU, set estimate_orientation:=true, or run a filter such as imu_filter_madgwick.'
_ESTIMATED = 'The angles are estimated from gyro and acceleration.'
_RELATIVE = ' Heading is relative to the start, and drifts.'
_NO_ESTIMATE = 'It needs finite gyro and acceleration, at a steady rate.'
_CURES = {
    Cause.NO_ORIENTATION: NEEDS_FILTER,
    Cause.ZERO: f'The source has no estimate yet, or never fills one in. {NEEDS_FILTER}',
    Cause.NAN: (
        'The source has no estimate yet, as a dual-antenna receiver before its fix, or a filter has diverged.'
    ),
    Cause.INFINITE: 'The driver or filter has diverged: check its input and restart it.',
    Cause.MALFORMED: 'Check the source and its message definitions.',
}
_DOUBTS = {
    'near_pole': (
        f'within {NEAR_POLE_DEG:g}° of a pole, where heading and bank swing widely for a small turn. '
        'If that is the usual pose, check input_frame and mount_rpy_deg, '
        f'or steady them with a pole_band_deg of {NEAR_POLE_DEG:g} or more.'
    ),
    'norm_off': (
        f'with a norm more than {NORM_TOLERANCE:.0%} from 1. The angles are right only if all four '
        'components are scaled alike: check that the driver sends a whole quaternion.'
    ),
    'stamp_zero': 'with a header stamp of zero. The driver sets no stamp, or its clock has not started.',
    'stamp_backwards': (
        'with a header stamp earlier than the one before. A recording looped, a clock was reset, '
        'or two publishers share the topic.'
    ),
}
DOUBTS = tuple(_DOUBTS)


@dataclass(slots=True)
class Tally:
    valid: int = 0
    dropped: dict[Cause, int] = field(default_factory=lambda: dict.fromkeys(Cause, 0))
    near_pole: int = 0
    norm_off: int = 0
    stamp_zero: int = 0
    stamp_backwards: int = 0
    starts_at_zero: bool = False  # as a simulation does, which is no fault

    @property
    def received(self) -> int:
        return self.valid + sum(self.dropped.values())

    def copy(self) -> 'Tally':
        return replace(self, dropped=dict(self.dropped))

    def findings(self, options: Options, since: 'Tally | None' = None) -> list[Finding]:
        """A finding for each count that has grown since an earlier tally."""
        since = since or Tally()
        return self.drops(options, since) + [
            Finding(name, Level.WARN, f'{counted(getattr(self, name), "message")} {text}')
            for name, text in _DOUBTS.items()
            if getattr(self, name) > getattr(since, name)
            if name != 'stamp_zero' or self.stamp_zero > self.starts_at_zero
            if name != 'near_pole' or options.pole_band_deg < NEAR_POLE_DEG
        ]

    def drops(self, options: Options, since: 'Tally') -> list[Finding]:
        """Those of the findings that say why a message gave no angles."""
        level = Level.WARN if self.valid > since.valid else Level.ERROR
        drops = [
            Finding(
                cause.key, level, f'Dropped {counted(count, "message")}: {cause.description}. {_CURES[cause]}'
            )
            for cause, count in self.dropped.items()
            if count > since.dropped[cause] and cause in _CURES  # the others have findings of their own
        ]
        if options.estimate_orientation:
            drops = [each for each in drops if each.code != Cause.NO_ORIENTATION.key]
            drops.append(
                Finding('estimated', Level.OK, _ESTIMATED + _RELATIVE * (options.heading_source == 'imu'))
            )
            # Live, the first half second only shows the period.
            if self.valid == since.valid and self.received > since.received:
                drops.append(Finding(Cause.NO_ORIENTATION.key, level, f'No estimate yet. {_NO_ESTIMATE}'))
        return drops

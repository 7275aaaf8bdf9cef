"""Finds a heading that is not the course over ground: `heading_error`.

`heading_offset_deg` is safe for a vehicle that faces its course. A heading that starts at zero is relative to
the pose at power-on, so its offset holds for that recording alone.
"""

import math

import numpy as np

from ...common.findings import Level
from ...common.text import plus_minus
from ...convert.algebra import conjugate, normalised, product, rotate
from ...convert.conventions import CONVENTIONS
from ...measure.arrays import wrapped
from ..case import FRAME_OF_UP, Case
from ..source import Kind
from .mounting import LIMIT_DEG

_AT_ZERO_DEG = 2.0  # what a filter drifts between power-on and the start of a recording


def check(case: Case) -> None:
    course, options, view = case.evidence.course, case.options, case.view
    if case.source.kind != Kind.IMU or not case.sensor.has_orientation:
        return
    if case.source.ticks.lacked_north is not None:
        what = 'It has no compass heading: its pose frame is FRD, whose zero is an arbitrary direction.'
        case.report('no_north', what, level=Level.OK)
        case.unseen('heading_error_deg', 'its pose frame is FRD')
        return
    if not course or case.mounting is None:
        case.unseen('heading_error_deg', 'its mounting is not known' if course else 'no GNSS')
        return
    world = normalised(FRAME_OF_UP[case.up].world)
    east, north, _ = rotate(world, rotate(view.middle, rotate(conjugate(case.mounting), (1.0, 0.0, 0.0))))
    fit = course.against(np.arctan2(north, east), case.sensor.rest.ticks, case.speed)
    if not fit:
        case.unseen(
            'heading_error_deg',
            'no steady course that it faces',
            'drive forwards, in more than one direction',
        )
    elif not (error := fit.error_deg):
        what = (
            f'Heading runs against the course of {case.evidence.gnss}: it turns left where that turns right.'
        )
        case.report(
            'heading_error', what, 'Look for a NED source read as ENU, or a compass bearing used as yaw.'
        )
    else:
        case.measured['heading_error_deg'] = error._replace(against=case.evidence.gnss)
        case.passed.add('agreement')
        convention = CONVENTIONS[options.convention]
        sense = convention.frame.up[
            convention.axes[0]
        ]  # of heading, seen from above; 0 if about a level axis
        left = wrapped(
            error.value + sense * options.heading_offset_deg + 90 * (options.input_frame == 'nwu'), 360
        )
        if error._replace(value=left).differs(0, LIMIT_DEG) and not case.fails('hard_iron', 'gyro_disagrees'):
            _report(case, left, error.sigma, sense)


def _report(case: Case, left: float, sigma: float, sense: int) -> None:
    first = case.view.end[:, 0]
    is_relative = (
        case.source.now is None
        and min(
            abs(math.degrees(math.atan2(*rotate(each, (1.0, 0.0, 0.0))[1::-1])))
            for each in (first, product(first, conjugate(case.mounting)))
        )
        < _AT_ZERO_DEG
    )
    has_yaw = 'mount_rpy_deg' in case.measured and math.isfinite(case.measured['mount_rpy_deg'].sigma[2])
    # Without wheels, a vehicle that reverses throughout looks the same.
    may_reverse = case.speed is None and not has_yaw and bool(abs(left) > 180 - 2 * LIMIT_DEG)
    causes = [
        'It starts at zero, relative to the pose at power-on, so the offset holds for this recording alone.'
    ] * is_relative
    causes += ["The mounting's yaw is not measured, so that may be the cause as well."] * (not has_yaw)
    causes += ['Or the vehicle drove backwards.'] * may_reverse
    offset = round(wrapped(case.options.heading_offset_deg - sense * left, 360), 1)
    error = case.measured['heading_error_deg'].value
    side = 'left' if left > 0 else 'right'
    case.report(
        'heading_error',
        f'Heading is {plus_minus(abs(left), sigma)}° {side} of the course of {case.evidence.gnss}.',
        ' '.join(causes),
        fix={'heading_offset_deg': float(offset)} if sense and not may_reverse else None,
        robot_fix={} if is_relative or may_reverse else {'yaw_offset': round(-math.radians(error), 3)},
        lasts=not is_relative,
    )

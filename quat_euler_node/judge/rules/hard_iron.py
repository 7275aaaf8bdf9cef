"""Finds a heading that errs by the direction faced, as a compass does beside magnetised iron.

No option mends an orientation that a filter has made of it, but the filter can be told the field's bias.
"""

import math

import numpy as np

from ...common.findings import Level
from ...common.text import plus_minus
from ...measure.arrays import directions
from ...measure.compass import fit_deviation, fit_hard_iron
from ..case import Case
from .mounting import LIMIT_DEG

_ADVICE = 'Calibrate the magnetometer on the vehicle, or move it away from motors and iron.'


def check(case: Case) -> None:
    view, has_orientation = case.view, case.sensor.has_orientation
    if not (case.sensor.gyro and case.knows_up):
        return
    own, felt = view.yawing(case.up), view.yawing(case.up, view.felt)
    if case.evidence.magnetometer:
        name, field = case.evidence.magnetometer
        # The field comes in the axes of the other raw sensors.
        up = view.force_axes.T @ directions(view.some_ups(case.up).mean(axis=1))
        if fit := fit_hard_iron(
            field, case.motion, up, felt.cumsum(), own.cumsum() if has_orientation else None
        ):
            case.measured['mag_bias'] = fit.bias._replace(against=name)
            if fit.error_deg.differs(0, LIMIT_DEG):
                bends = f'Hard iron bends the compass on {name} by up to {fit.error_deg.value:.0f}°'
                case.report(
                    'hard_iron',
                    f'{bends}, and the heading follows it.'
                    if fit.is_followed
                    else f'{bends}; no heading here follows it.',
                    _ADVICE * fit.is_followed,
                    level=Level.WARN if fit.is_followed else Level.OK,
                    robot_fix={
                        'mag_bias': [
                            float(f'{each:.4g}') if math.isfinite(each) else None for each in fit.bias.value
                        ]
                    },
                )
            if fit.is_followed or not fit.error_deg.differs(0, LIMIT_DEG / 2):
                return
        else:
            case.unseen('mag_bias', 'no whole turn in a steady field', 'turn a full circle')
    if has_orientation and view.gyro_agrees and not case.fails('step'):
        clock, (own_turns, felt_turns) = view.per_window(own, felt)
        heading = np.interp(clock, case.motion.clock, own.cumsum())
        if (error := fit_deviation(heading, own_turns[0], felt_turns[0])) and error.differs(0, LIMIT_DEG):
            case.findings = [
                each._replace(level=Level.WARN) if each.code == 'hard_iron' else each
                for each in case.findings
            ]
            what = (
                f'Heading errs against the gyro by the direction faced, by up to {plus_minus(*error[:2])}°.'
            )
            case.report('hard_iron', what, _ADVICE)

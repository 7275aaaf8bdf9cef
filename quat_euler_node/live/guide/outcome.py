"""A solution as options and in words: what was seen, and what no such motion can show."""

from typing import Any, NamedTuple

from ...convert.options import Options
from ...measure.fit import Estimate
from .evidence import Fit, Seen, Solution
from .gyro import GyroNumbers, measure_gyro
from .track import Move


class Outcome(NamedTuple):
    options: dict[str, Any]
    evidence: list[str]
    undetermined: dict[str, str]  # by a lasting code
    gyro: GyroNumbers
    measured: dict[str, Estimate]


def outcome_of(solution: Solution, seen: Seen, present: Options) -> Outcome:
    best, found = solution.best, solution.best.reading.options
    options: dict[str, Any] = {
        name: getattr(found, name) for name in ('component_order', 'invert', 'input_frame')
    }
    options |= {'negate_yaw': found.negate_yaw} if present.negate_yaw else {}
    # TF knows the mounting's yaw, which level turns do not show.
    left_to_tf = present.looks_up_mount and not seen.raisings
    if not left_to_tf:
        options['mount_rpy_deg'] = list(best.mounting.rpy_deg)
        options |= {'base_frame': ''} if present.base_frame else {}
    gyro = measure_gyro(seen, best.reading)
    undetermined = _undetermined(solution, seen)
    if gyro.scale and not gyro.axes:
        undetermined['gyro_axes'] = "The gyro's axes: it must also rock from side to side a little."
    if left_to_tf:
        undetermined['mount_yaw'] = 'The mounting: it is left to base_frame, unchecked.'
    numbers = {
        'gyro_scale': gyro.scale,
        'gyro_bias': gyro.bias,
        'gravity': seen.track.signals.sensor.gravity_length(),
    }
    measured = {name: number for name, number in numbers.items() if number}
    evidence = _evidence(best, seen)
    if words := gyro.in_words():
        evidence.append(f'Gyro {"; ".join(words.values())}.')
    return Outcome(options | gyro.fix(present), evidence, undetermined, gyro, measured)


def _evidence(best: Fit, seen: Seen) -> list[str]:
    def sizes(moves: list[Move]) -> str:
        return ' and '.join(f'{move.size_deg:.0f}°' for move in moves)

    motions = f'Turned left by {sizes(seen.turns)}'
    motions += f', raised the nose by {sizes(seen.raisings)}.' if seen.raisings else '; tilting was skipped.'
    gyro, gravity = (best.sensors.get(name, 'is absent') for name in ('gyro', 'gravity'))
    sensors = f'The gyro {gyro}; gravity {gravity}.'
    off = max(best.mounting.tilt_off_deg, best.mounting.yaw_off_deg)
    axes = (
        f"The sensor's axes point {best.mounting.in_words()}" if seen.raisings else 'The mounting levels it'
    )
    return [motions, sensors, f'{axes} (measured: {off:.0f}° from that).']


def _undetermined(solution: Solution, seen: Seen) -> dict[str, str]:
    best = solution.best
    north = 'Where north is, and so enu or nwu' if best.reading.frame.up[2] > 0 else 'Where north is'
    notes = {'north': f'{north}: compare heading with a compass.'}
    if not seen.raisings:
        notes['mount_yaw'] = "The mounting's yaw: on a slope, attitude and bank may be swapped or negated."
        if solution.alike:
            kept = 'commonest' if best.rarity else 'present'
            notes['reading'] = (
                f'The order and inversion: of several that fit on the level, this is the {kept} one.'
            )
    else:
        notes['nose'] = 'That it was the nose that rose: compare those axes with the marks on the sensor.'
        if solution.alike:
            notes['reading'] = 'The order: others fit too, and differ only in heading, by right angles.'
    if solution.wants_more:
        notes['sensor_axes'] = 'That gyro and gravity share the axes of the quaternion: tilt it both times.'
    if best.agreeing_sensors < 2:
        notes['left'] = 'That the turn was to the left: after a right turn these options are upside down.'
    return notes

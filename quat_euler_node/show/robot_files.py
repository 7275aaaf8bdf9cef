"""Each `robot_fix` as parts of a step: what to change in the robot's own files, and in its other nodes."""

import math
import shlex
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..common.findings import Finding
from ..common.text import listed
from ..convert.algebra import normalised, rotate
from ..convert.axes import mount_quaternion
from ..judge.diagnosis import Diagnosis, Joint

_MADGWICKS_LARGEST_BIAS = 10.0


class Part(NamedTuple):
    """A paragraph of a step."""

    text: str
    paste: Sequence[str] = ()  # each a whole command, quoted for the shell, or a whole entry of a file
    is_rare: bool = False  # it waits behind --all
    is_item: bool = False  # of a list


def on_the_robot(finding: Finding, diagnosis: Diagnosis) -> list[Part]:
    """For a fault that no option mends."""
    changes = list(_wheels(finding.robot_fix))
    texts = [finding.what, *changes, finding.proof * bool(changes), finding.advice]
    return [
        Part(' '.join(filter(None, texts)) or finding.text),
        *instead_of_options(finding, diagnosis, is_alone=True),
    ]


def instead_of_options(finding: Finding, diagnosis: Diagnosis, *, is_alone: bool) -> list[Part]:
    """`is_alone` says that its step has no other cause."""
    fix, parts = finding.robot_fix, list[Part]()
    if 'urdf_rpy' in fix:
        parts, what = list(_urdf(fix['urdf_rpy'], diagnosis.joint)), 'the mounting'
        if parts and any(fix['urdf_rpy']):
            base = finding.fix.get('output_frame') or diagnosis.joint.parent
            parts.insert(1, Part(f"With that URDF, set base_frame to {base} for the vehicle's angles."))
    elif 'yaw_offset' in fix:
        text = (
            'where navsat_transform reads the uncorrected topic, set these in it. Its EKF is not corrected:'
        )
        lines = [f'yaw_offset: {fix["yaw_offset"]}', 'magnetic_declination_radians: 0.0']
        # navsat_transform takes the mounting from TF, and its offset is the same on every day.
        holds = finding.lasts and not any('urdf_rpy' in each.robot_fix for each in diagnosis.findings)
        text = text if holds else f'with a right URDF and an error that is the same each day, and {text}'
        parts, what = [Part(text, lines, is_rare=not holds)], 'the heading'
    elif 'mag_bias' in fix:
        parts, what = [_mag_bias(fix['mag_bias'])], 'the hard iron'
    start = 'Or, instead, ' if is_alone or not parts else f'Or, for {what} alone, '
    return [part._replace(text=start + part.text) if part.text[0].islower() else part for part in parts]


def _wheels(fix: Mapping[str, Any]) -> Iterator[str]:
    if factor := fix.get('wheel_separation_factor'):
        yield f'Multiply the wheel separation by {factor:g}.'
        yield 'In diff_drive_controller that is wheel_separation_multiplier.'
    if veer := fix.get('wheel_veer_deg_per_m'):
        yield (
            f"{'In the same change, m' if factor else 'M'}ultiply the left wheel's radius by 1 + k and the "
            f"right one's by 1 - k, where k is {math.radians(veer) / 2:.2g} times the separation in metres."
        )


def _urdf(rpy: Sequence[float], joint: Joint) -> Iterator[Part]:
    (parent, child, is_in_tf, xyz), attribute = joint, f'rpy="{" ".join(map(_plain, rpy))}"'
    if not parent:
        return
    if parent == child:
        text = f"have the driver name a frame of its own, not {child}. Give that frame's joint in the URDF:"
        yield Part(text, [attribute])
        return
    link = f'joint from {parent} to {child}'
    if xyz is not None:
        yield Part(f"in the URDF's {link}:", [f'<origin xyz="{" ".join(map(_plain, xyz))}" {attribute}/>'])
        text = 'where a static_transform_publisher gives that link, replace it by:'
        yield Part(text, [_publisher(rpy, joint)], is_rare=True)
    elif is_in_tf:
        yield Part(f"in the URDF's {link}, keep xyz and set:", [attribute])
    else:
        yield Part(f"add a {link} to the URDF, with the sensor's position as xyz, and:", [attribute])
        yield Part('publish that link with no position:', [_publisher(rpy, joint)], is_rare=True)
    turn = normalised(mount_quaternion([math.degrees(each) for each in rpy]))
    rows = (', '.join(_plain(round(each, 3)) for each in row) for row in rotate(turn, np.eye(3)))
    text = f"This matrix turns vectors from {child}'s axes into {parent}'s:"
    yield Part(text, [f'[[{"], [".join(rows)}]]'], is_rare=True)


def _publisher(rpy: Sequence[float], joint: Joint) -> str:
    numbers = [*zip('xyz', joint.xyz or (), strict=False), *zip(('roll', 'pitch', 'yaw'), rpy, strict=True)]
    flags = [word for name, each in numbers for word in (f'--{name}', _plain(each))]
    frames = ['--frame-id', joint.parent, '--child-frame-id', joint.child]
    return shlex.join(['ros2', 'run', 'tf2_ros', 'static_transform_publisher', *flags, *frames])


def _mag_bias(bias: Sequence[float | None]) -> Part:
    known = {axis: each for axis, each in zip('xyz', bias, strict=True) if each is not None}
    if max(map(abs, known.values())) > _MADGWICKS_LARGEST_BIAS:
        values = listed(f'{each:g} from {axis}' for axis, each in known.items())
        return Part(f"subtract {values} in the magnetometer's driver, in the topic's unit.")
    lines = [f'mag_bias_{axis}: {each:.3e}' for axis, each in known.items()]
    return Part(
        'where imu_filter_madgwick makes the heading from the uncorrected field, set these in it:', lines
    )


def _plain(number: float) -> str:
    return np.format_float_positional(number + 0.0, 6, trim='-')

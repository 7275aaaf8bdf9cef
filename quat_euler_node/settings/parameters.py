"""The node's parameters, as the node, the launch files and the reader of parameter files all know them."""

import re
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import asdict
from difflib import get_close_matches
from typing import Any

from ..convert import options
from ..decode.layouts import INPUTS

NODE_NAME = 'quat_euler'
DEFAULTS = asdict(options.Options()) | {
    'inputs': ['imu', 'quaternion'],
    'reliable': False,
    'checks': True,
    'marker_frame': 'map',
    'diagnostic_updater.use_fqn': False,
}
DESCRIPTIONS = options.DESCRIPTIONS | {
    'inputs': f'The inputs: {", ".join(INPUTS)}, or names that have a <name>.type.',
    'reliable': 'Subscribe reliably, for lossless replay. Best effort matches every publisher.',
    'checks': 'Judge the data, and say what is wrong. False only counts dropped messages, and costs less.',
    'marker_frame': 'The z-up frame that the rviz markers are drawn in.',
    'diagnostic_updater.use_fqn': "Name each status after the node's full name, to tell robots apart.",
}
# What each input has beside its own options, as <name>.<key>.
SOURCE_KEYS = {
    'type': f'One of {", ".join(INPUTS)}, tf, or an installed message type.',
    'topic': 'The topic to subscribe to.',
    'field': 'The Quaternion, Imu or four numbers in the message, such as imu_state.quaternion.',
    'parent': 'For type tf: the frame that the angles are given in.',
    'child': 'For type tf: the frame whose angles are given.',
}
# The value of an input's option that follows the node's.
INHERIT = 'inherit'
INPUT_KEYS = (*SOURCE_KEYS, *options.OPTION_NAMES)
_NAMES = (*DEFAULTS, 'use_sim_time')
_OF_RCLPY = ('qos_overrides', 'start_type_description_service')
BOOLEANS = dict.fromkeys(('true', 'yes', 'on', 'y'), True) | dict.fromkeys(('false', 'no', 'off', 'n'), False)


def is_parameter(name: str, inputs: Collection[str]) -> bool:
    """Ours, or one that rclpy gives every node."""
    owner, _, key = name.partition('.')
    return name in _NAMES or owner in _OF_RCLPY or (owner in inputs and key in INPUT_KEYS)


def nearest(name: str, value: Any, known: Collection[str], likeness: float = 0.75) -> str | None:
    """The known name that was probably meant, or a whole setting where `name` is one of its values."""
    name = name.lower()
    owners = {choice: option for option, kind in options.KINDS.items() for choice in kind.choices}
    if owners.get(name) in known:
        return f'{owners[name]}:={name}'
    matches = [each for each in known if each.startswith(f'{name}_')]
    matches = matches or get_close_matches(name, known, n=1, cutoff=max(likeness, 0.75))
    if not matches and isinstance(value, str) and owners.get(value.lower()) in known:
        return f'{owners[value.lower()]}:={value.lower()}'
    matches = matches or get_close_matches(name, known, n=1, cutoff=likeness)
    return matches[0] if matches else None


def is_of_absent_input(name: str, inputs: Collection[str]) -> bool:
    owner, _, key = name.partition('.')
    return owner not in inputs and key in options.OPTION_NAMES


def misspelling(name: str, value: Any, inputs: Collection[str] = ()) -> str | None:
    """A message if `name` is not a parameter but resembles one. Other names may be meant for other nodes."""
    if is_parameter(name, inputs):
        return None
    owner, dot, key = name.partition('.')
    if is_of_absent_input(name, inputs):
        return f'{name} has no effect: {owner} is not in inputs.'
    if dot and owner not in inputs:
        match = nearest(name, None, [each for each in _NAMES if '.' in each])
    elif dot:
        if not (match := nearest(key, value, INPUT_KEYS)):
            return f'{name} is not a parameter; an input takes {", ".join(INPUT_KEYS)}.'
        match = f'{owner}.{match}'
    else:
        match = nearest(name, None, _NAMES)
    return match and f'{name} is not a parameter; did you mean {match}?'


def unknown_parameters(given: Mapping[str, Any], inputs: Collection[str]) -> list[str]:
    """Warnings for the names that a node is given and does not have. Far ones may be many, and share one."""
    known = [*_NAMES, *(f'{owner}.{key}' for owner in inputs for key in SOURCE_KEYS)]
    near = {name: misspelling(name, value, inputs) for name, value in given.items()}
    far = [
        f'{name} (nearest: {nearest(name, value, known, likeness=0)})'
        for name, value in given.items()
        if not (near[name] or is_parameter(name, inputs))
    ]
    ignored = f'Not a parameter of this node, and so ignored: {", ".join(far)}.'
    return [*filter(None, near.values()), *[ignored] * bool(far)]


def from_text(text: str, default: Any) -> Any:
    """Read text as the type of `default`. What does not fit stays text, for the checks to refuse by name."""
    if isinstance(default, list | tuple):
        items = [from_text(item, default[0]) for item in re.findall(r"""[^][\s,'"]+""", text)]
        return items if items and all(type(item) is type(default[0]) for item in items) else text
    if isinstance(default, bool):
        return BOOLEANS.get(text.lower(), text)
    if isinstance(default, float):
        with suppress(ValueError):
            return float(text)
    return text

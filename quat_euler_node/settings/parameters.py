"""The node's parameters, as the node, the launch files and the reader of parameter files all know them."""

import re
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
    'marker_frame': 'map',
}
DESCRIPTIONS = options.DESCRIPTIONS | {
    'inputs': f'The inputs to subscribe to, from {", ".join(INPUTS)}.',
    'reliable': 'Subscribe reliably, for lossless replay. Best effort matches every publisher.',
    'marker_frame': 'The z-up frame that the rviz markers are drawn in.',
}
_NAMES = (*DEFAULTS, 'use_sim_time')
_BOOLEANS = dict.fromkeys(('true', 'yes', 'on', 'y'), True) | dict.fromkeys(
    ('false', 'no', 'off', 'n'), False
)


def misspelling(name: str) -> str | None:
    """A message if `name` is not a parameter but resembles one. Other names may be meant for other nodes."""
    if name in _NAMES:
        return None
    matches = [known for known in _NAMES if known.startswith(f'{name}_')]
    matches = matches or get_close_matches(name.lower(), _NAMES, n=1, cutoff=0.75)
    return f'{name} is not a parameter; did you mean {matches[0]}?' if matches else None


def from_text(text: str, default: Any) -> Any:
    """Read text as the type of `default`. What does not fit stays text, for the checks to refuse by name."""
    if isinstance(default, list | tuple):
        items = [from_text(item, default[0]) for item in re.findall(r"""[^][\s,'"]+""", text)]
        return items if items and all(type(item) is type(default[0]) for item in items) else text
    if isinstance(default, bool):
        return _BOOLEANS.get(text.lower(), text)
    if isinstance(default, float):
        with suppress(ValueError):
            return float(text)
    return text

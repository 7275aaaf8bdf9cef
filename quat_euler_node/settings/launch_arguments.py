"""What the launch files' arguments mean. An empty one counts as not given."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from ..common.text import printable
from ..decode.layouts import INPUTS
from .parameters import DEFAULTS, DESCRIPTIONS, INPUT_KEYS, from_text, nearest

_PARAMETERS = DEFAULTS | {'use_sim_time': False}
ARGUMENTS = {
    **DESCRIPTIONS,
    'use_sim_time': 'Take time from /clock.',
    **{f'{name}_topic': f'The topic of input {name}, instead of {INPUTS[name].topic}.' for name in INPUTS},
    'namespace': "The node's namespace, unless PushRosNamespace has already applied it.",
    'namespaced_tf': 'Read tf and tf_static in the namespace, as /robot1/tf, rather than /tf.',
    'params_file': 'A parameter file. The other arguments override it.',
}
MONITOR_ARGUMENTS = {
    'node': ('true', 'Start the node.'),
    'rviz': ('true', 'Start rviz2.'),
    'plot': ('true', 'Start rqt_plot.'),
    'show': ('', 'The input to show. Default: the first of inputs.'),
}


def parameters_from(given: Mapping[str, Any]) -> dict[str, Any]:
    """The node's parameters among the launch configurations, each in its type."""
    values = {f'{name}.topic': given[f'{name}_topic'] for name in INPUTS if given.get(f'{name}_topic')}
    for name, text in given.items():
        key = name.partition('.')[2]
        if text and (name in _PARAMETERS or key in INPUT_KEYS):
            values[name] = from_text(text, _PARAMETERS.get(name, DEFAULTS.get(key, '')))
        elif text and name.startswith('qos_overrides.'):
            values[name] = int(text) if text.isdecimal() else text
    return values


def near_misses(passed: Iterable[str], given: Mapping[str, Any]) -> list[str]:
    """A warning for each argument that was passed to us, and resembles one of ours without being it."""
    known, warnings = [*ARGUMENTS, *MONITOR_ARGUMENTS], []
    for name in passed:
        owner, dot, key = name.partition('.')
        if name in known or key in INPUT_KEYS or owner == 'qos_overrides':
            continue
        match = nearest(name, None, known)
        if dot and (own_key := nearest(key, None, INPUT_KEYS)):
            match = f'{owner}.{own_key}'
        if match:
            setting = match if ':=' in match else f'{match}:={given.get(name, "")}'
            warnings.append(printable(f'{name} is not an argument, and is ignored; did you mean {setting}?'))
    return warnings


def remappings_from(given: Mapping[str, Any]) -> list[tuple[str, str]]:
    wanted = from_text(given.get('namespaced_tf') or 'false', False)
    if not isinstance(wanted, bool):
        raise RuntimeError(f'namespaced_tf cannot be {wanted!r}: it must be true or false')
    return [('/tf', 'tf'), ('/tf_static', 'tf_static')] * wanted


def params_file_from(given: Mapping[str, Any]) -> Path | None:
    if not given.get('params_file'):
        return None
    path = Path(given['params_file']).expanduser()
    if not path.is_file():  # launch_ros would only warn, and run on with the defaults
        raise RuntimeError(f'params_file {path} does not exist')
    return path


def namespace_from(given: Mapping[str, Any]) -> str:
    """The node's absolute namespace. A parent that pushes its `namespace` argument leaves us both."""
    pushed, own = given.get('ros_namespace') or '/', given.get('namespace', '')
    if own.startswith('/'):
        return '/' + own.strip('/')
    if not own or f'/{own.rstrip("/")}/' in f'{pushed}/':
        return pushed
    return f'{pushed.rstrip("/")}/{own.rstrip("/")}'

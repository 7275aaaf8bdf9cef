"""Named inputs: what each reads, and the options that it sets for itself."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from dataclasses import field as default
from typing import Any

from ..common.text import ros2_type_name
from ..convert.options import OPTION_NAMES, Options, checked
from ..decode.layouts import INPUTS
from .parameters import DEFAULTS, INHERIT, SOURCE_KEYS

TF = 'tf'
_NAME = re.compile(r'[A-Za-z](_?[A-Za-z0-9])*_?')
_RESERVED = (*DEFAULTS, 'use_sim_time', 'qos_overrides', 'diagnostic_updater')


@dataclass(frozen=True)
class Input:
    name: str
    type: str  # package/msg/Name, or TF
    topic: str
    own: Mapping[str, Any] = default(default_factory=dict)
    field: str = ''
    parent: str = ''
    child: str = ''

    @property
    def series(self) -> str:
        """Its name in a recording."""
        label = f'{self.parent}->{self.child}' if self.type == TF else self.field
        return f'{self.topic}:{label}' if label else self.topic


@dataclass(frozen=True)
class Settings:
    """Options for all, then each input's own, then flags over both."""

    shared: Options = default(default_factory=Options)
    inputs: Sequence[Input] = ()  # with absolute topics
    flags: Mapping[str, Any] = default(default_factory=dict)
    origin: Mapping[str, str | None] = default(default_factory=dict, kw_only=True)  # params_file and node

    @property
    def options(self) -> Options:
        return self.shared.overlaid(self.flags)

    @property
    def every_options(self) -> list[Options]:
        return [self.options, *(self.options_for(each.series) for each in self.inputs)]

    def input_of(self, series: str) -> Input | None:
        """The input that names this series, or else its whole topic."""
        named = (each for each in self.inputs if each.series == series)
        whole = (each for each in self.inputs if each.series == series.partition(':')[0])
        return next(named, None) or next(whole, None)

    def options_for(self, series: str) -> Options:
        source = self.input_of(series)
        return self.shared.overlaid(source.own if source else {}).overlaid(self.flags)


def input_names(value: Any) -> list[str]:
    names = [value] if isinstance(value, str) else value
    if not (isinstance(names, list | tuple) and names and all(isinstance(name, str) for name in names)):
        raise ValueError(
            f'inputs cannot be {value!r}: it must be a list of one or more names, such as {", ".join(INPUTS)}'
        )
    for name in names:
        if not _NAME.fullmatch(name) or name in _RESERVED:
            why = 'that is the name of a parameter' if name in _RESERVED else 'use letters, digits and _'
            raise ValueError(f'an input cannot be called {name!r}: {why}')
    return list(dict.fromkeys(name.lower() if name.lower() in INPUTS else name for name in names))


def inputs_from(parameters: Mapping[str, Any]) -> list[Input]:
    """The inputs that flat parameters, such as `front.topic`, describe. Raises ValueError."""
    return [_input(name, parameters) for name in input_names(parameters.get('inputs', DEFAULTS['inputs']))]


def own_options(name: str, parameters: Mapping[str, Any]) -> dict[str, Any]:
    given = {option: parameters.get(f'{name}.{option}', INHERIT) for option in OPTION_NAMES}
    try:
        return {option: checked(option, value) for option, value in given.items() if not inherits(value)}
    except ValueError as error:
        raise ValueError(f'{name}.{error}') from None


def inherits(value: Any) -> bool:
    return isinstance(value, str) and value.lower() == INHERIT


def _input(name: str, parameters: Mapping[str, Any]) -> Input:
    given = {key: parameters.get(f'{name}.{key}', '') for key in SOURCE_KEYS}
    for key, value in given.items():
        if not isinstance(value, str):
            raise ValueError(f'{name}.{key} cannot be {value!r}: it must be text')
    kind, topic, field_name, parent, child = (value.strip() for value in given.values())
    kind, own = kind or (name if name in INPUTS else ''), own_options(name, parameters)
    types = f'one of {", ".join(INPUTS)}, {TF}, or a message type such as px4_msgs/msg/VehicleAttitude'
    if not kind:
        raise ValueError(f'inputs cannot hold {name!r} without {name}.type, which is {types}')
    if kind.lower() == TF:
        parent, child = parent.lstrip('/'), child.lstrip('/')
        if not (parent and child) or parent == child or field_name or topic:
            raise ValueError(f'a tf input takes just two different frames, {name}.parent and {name}.child')
        return Input(name, TF, '/tf', own, parent=parent, child=child)
    if parent or child:
        raise ValueError(f'{name}.parent and {name}.child are for an input of type {TF}')
    if preset := INPUTS.get(kind.lower()):
        return Input(name, preset.layout.type, topic or preset.topic, own, field_name)
    if not re.fullmatch(r'\w+/(msg/)?\w+', kind):
        raise ValueError(f'{name}.type cannot be {kind!r}: it must be {types}')
    if not topic:
        raise ValueError(f'{name}.topic is not set')
    return Input(name, ros2_type_name(kind), topic, own, field_name)

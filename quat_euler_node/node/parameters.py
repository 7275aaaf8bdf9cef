"""A node whose parameters are the conversion options, checked at start and at every change."""

from collections.abc import Collection
from typing import Any

from rcl_interfaces.msg import FloatingPointRange, ParameterDescriptor, SetParametersResult
from rclpy.node import Node
from rclpy.parameter import Parameter

from ..common.errors import MissingExtra
from ..common.text import printable
from ..convert.estimation import library
from ..convert.options import KINDS, OPTION_NAMES, Options, checked
from ..live.ros.internals import given_parameters
from ..settings.inputs import inherits, input_names, inputs_from, own_options
from ..settings.parameters import (
    DEFAULTS,
    DESCRIPTIONS,
    INHERIT,
    INPUT_KEYS,
    NODE_NAME,
    SOURCE_KEYS,
    from_text,
    unknown_parameters,
)

_READ_ONLY = ('inputs', 'reliable', 'checks', *SOURCE_KEYS)


class ParameterisedNode(Node):
    """Raises ValueError for a bad parameter at start, and refuses one while running."""

    def __init__(self, **node_arguments: Any) -> None:
        super().__init__(node_arguments.pop('node_name', NODE_NAME), **node_arguments)
        self._values: dict[str, Any] = {}
        for name, default in DEFAULTS.items():
            self._declare(name, default)
        names = self._values['inputs']
        for owner in names:
            for key in INPUT_KEYS:
                self._declare(f'{owner}.{key}', INHERIT if key in KINDS else '')
        for warning in unknown_parameters(given_parameters(self), names):
            self.get_logger().warning(printable(warning))
        self._inputs = inputs_from(self._values)

    def _declare(self, name: str, default: Any) -> None:
        # Declared loosely first, to see the given value whatever its type.
        if not self.has_parameter(name):
            self.declare_parameter(name, default, ParameterDescriptor(dynamic_typing=True))
        self._values[name] = value = _checked(name, self.get_parameter(name).value)
        self.undeclare_parameter(name)
        self.declare_parameter(name, value, _descriptor(name), ignore_override=True)

    def _options_of(self, input_name: str) -> Options:
        shared = Options(**{name: self._values[name] for name in OPTION_NAMES})
        return shared.overlaid(own_options(input_name, self._values))

    def _options_changed(self, names: Collection[str]) -> None:
        """Called once after each accepted change, with the names that were set."""

    # These two stand in for the pre-set and post-set callbacks, which Humble lacks.

    def set_parameters(self, parameter_list: list[Parameter]) -> list[SetParametersResult]:
        return [self.set_parameters_atomically([parameter]) for parameter in parameter_list]

    def set_parameters_atomically(self, parameter_list: list[Parameter]) -> SetParametersResult:
        try:
            ours = {
                new.name: _checked(new.name, new.value) for new in parameter_list if new.name in self._values
            }
        except ValueError as error:
            return SetParametersResult(successful=False, reason=str(error))
        accepted = [
            Parameter(new.name, value=ours[new.name]) if new.name in ours else new for new in parameter_list
        ]
        result = super().set_parameters_atomically(accepted)
        if result.successful and ours:
            self._values |= ours
            self._options_changed(ours)
        return result


def _key(name: str) -> str:
    return name if name in DEFAULTS else name.partition('.')[2]


def _checked(name: str, value: Any) -> Any:
    """The value in its declared type: whole numbers become doubles."""
    key = _key(name)
    if key in KINDS:
        if name != key and (value is None or inherits(value)):
            return INHERIT
        if isinstance(DEFAULTS[key], tuple) and isinstance(value, str):
            value = from_text(value, DEFAULTS[key])  # `ros2 param set` sends [180, 0, 2.5] as text
        try:
            value = checked(key, value)
        except ValueError as error:
            raise ValueError(name.removesuffix(key) + str(error)) from None
        if key == 'estimate_orientation' and value:
            try:
                library()
            except MissingExtra as error:
                raise ValueError(f'{name} cannot be true: {error}') from None
        if not (limits := KINDS[key].node_range) or limits[0] <= value <= limits[1]:
            return list(value) if isinstance(value, tuple) else value
        expected = 'a number from {:g} to {:g}'.format(*limits)
    elif name == 'inputs':
        return input_names(value)
    elif key in SOURCE_KEYS or (type(value) is type(DEFAULTS[name]) and value != ''):
        return value
    else:
        expected = 'true or false' if isinstance(DEFAULTS[name], bool) else 'the name of a frame'
    raise ValueError(f'{name} cannot be {value!r}: it must be {expected}')


def _descriptor(name: str) -> ParameterDescriptor:
    key = _key(name)
    descriptor = ParameterDescriptor(
        description=(DESCRIPTIONS | SOURCE_KEYS)[key], read_only=key in _READ_ONLY
    )
    if key in KINDS and KINDS[key].choices:
        descriptor.additional_constraints = 'One of: ' + ', '.join(KINDS[key].choices)
    if key in KINDS and name != key:
        descriptor.description += f" For this input alone; {INHERIT} takes the node's."
        descriptor.dynamic_typing = True
    elif key in KINDS and (limits := KINDS[key].node_range):
        descriptor.floating_point_range = [FloatingPointRange(from_value=limits[0], to_value=limits[1])]
    return descriptor

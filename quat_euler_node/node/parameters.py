"""A node whose parameters are the conversion options, checked at start and at every change."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from rcl_interfaces.msg import FloatingPointRange, ParameterDescriptor, SetParametersResult
from rclpy.node import Node
from rclpy.parameter import Parameter

from ..convert.options import KINDS, OPTION_NAMES, Options, checked
from ..decode.layouts import INPUTS
from ..ros.internals import given_parameter_names
from ..settings.parameters import DEFAULTS, DESCRIPTIONS, NODE_NAME, from_text, misspelling

_READ_ONLY = ('inputs', 'reliable')
_RANGES = {name: kind.node_range for name, kind in KINDS.items() if kind.node_range}


class ParameterisedNode(Node):
    """Raises ValueError for a bad parameter at start, and refuses one while running."""

    def __init__(self, **node_arguments: Any) -> None:
        super().__init__(node_arguments.pop('node_name', NODE_NAME), **node_arguments)
        for warning in filter(None, map(misspelling, given_parameter_names(self))):
            self.get_logger().warning(warning)
        for name, default in DEFAULTS.items():
            # Declared loosely first, to see the given value whatever its type.
            if not self.has_parameter(name):
                self.declare_parameter(name, default, ParameterDescriptor(dynamic_typing=True))
            value = _checked(name, self.get_parameter(name).value)
            self.undeclare_parameter(name)
            self.declare_parameter(name, value, _descriptor(name), ignore_override=True)
        self._options = Options(**{name: self.get_parameter(name).value for name in OPTION_NAMES})

    def _options_changed(self, names: Iterable[str]) -> None:
        """Called once after each accepted change, with the names that were set."""

    # These two stand in for the pre-set and post-set callbacks, which Humble lacks.

    def set_parameters(self, parameter_list: list[Parameter]) -> list[SetParametersResult]:
        return [self.set_parameters_atomically([parameter]) for parameter in parameter_list]

    def set_parameters_atomically(self, parameter_list: list[Parameter]) -> SetParametersResult:
        try:
            accepted = [
                Parameter(new.name, value=_checked(new.name, new.value)) if new.name in DEFAULTS else new
                for new in parameter_list
            ]
        except ValueError as error:
            return SetParametersResult(successful=False, reason=str(error))
        result = super().set_parameters_atomically(accepted)
        changes = {new.name: new.value for new in accepted if new.name in OPTION_NAMES}
        if result.successful and changes:
            self._options = replace(self._options, **changes)
            self._options_changed(changes)
        return result


def _checked(name: str, value: Any) -> Any:
    """The value in its declared type: whole numbers become doubles."""
    if name == 'mount_rpy_deg' and isinstance(value, str):
        value = from_text(value, DEFAULTS[name])  # `ros2 param set` sends [180, 0, 2.5] as text
    if name in OPTION_NAMES:
        value = checked(name, value)
        if name in _RANGES and not _RANGES[name][0] <= value <= _RANGES[name][1]:
            expected = 'a number from {:g} to {:g}'.format(*_RANGES[name])
        else:
            return list(value) if isinstance(value, tuple) else value
    elif name == 'inputs':
        names = [value] if isinstance(value, str) else value
        if isinstance(names, list | tuple) and names and all(item in INPUTS for item in names):
            return list(dict.fromkeys(names))
        expected = f'a list of one or more of {", ".join(INPUTS)}'
    elif type(value) is type(DEFAULTS[name]) and value != '':
        return value
    else:
        expected = 'true or false' if name == 'reliable' else 'the name of a frame'
    raise ValueError(f'{name} cannot be {value!r}: it must be {expected}')


def _descriptor(name: str) -> ParameterDescriptor:
    descriptor = ParameterDescriptor(description=DESCRIPTIONS[name], read_only=name in _READ_ONLY)
    if name in KINDS and KINDS[name].choices:
        descriptor.additional_constraints = 'One of: ' + ', '.join(KINDS[name].choices)
    if name in _RANGES:
        lowest, highest = _RANGES[name]
        descriptor.floating_point_range = [FloatingPointRange(from_value=lowest, to_value=highest)]
    return descriptor

"""The classes of installed message types."""

from importlib import import_module
from typing import Any


class NotInstalled(Exception):
    """The package of a message type cannot be imported."""


def message_class(type_name: str) -> Any:
    package, _, name = type_name.split('/')
    try:
        module = import_module(f'{package}.msg')
    except ImportError:
        raise NotInstalled(
            f'{package} is not installed: install it (with apt, ros-$ROS_DISTRO-{package.replace("_", "-")}) '
            'or source the workspace that has it, and start again.'
        ) from None
    if not hasattr(getattr(module, name, None), 'get_fields_and_field_types'):
        raise ValueError(f'{package} has no message {name}')
    return getattr(module, name)

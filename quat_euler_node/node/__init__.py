"""The ROS 2 node."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .node import QuatEulerNode

__all__ = ['QuatEulerNode']


def __getattr__(name: str) -> Any:
    # Imported on demand, so that the executable can say what to install where ROS is missing.
    if name == 'QuatEulerNode':
        from .node import QuatEulerNode

        return QuatEulerNode
    raise AttributeError(f'module {__name__!r} has no attribute {name!r}')

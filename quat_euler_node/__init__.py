"""Heading, attitude and bank from quaternions.

The names here and `quat_euler_node.node.QuatEulerNode` are the public interface. The rest is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .common.errors import BagError
from .convert.api import euler_to_quat, quat_to_euler
from .convert.validity import InvalidQuaternion

if TYPE_CHECKING:
    from .recorded.api import Series, read_bag
    from .recorded.comparison.api import compare
    from .recorded.comparison.result import Comparison

__all__ = [
    'BagError',
    'Comparison',
    'InvalidQuaternion',
    'Series',
    'compare',
    'euler_to_quat',
    'quat_to_euler',
    'read_bag',
]
# Imported at first use, so that the node and the plain conversion do not load the tools for recordings.
_ON_DEMAND = {
    'Comparison': '.recorded.comparison.result',
    'Series': '.recorded.api',
    'compare': '.recorded.comparison.api',
    'read_bag': '.recorded.api',
}


def __getattr__(name: str) -> Any:
    if name in _ON_DEMAND:
        return getattr(import_module(_ON_DEMAND[name], __name__), name)
    raise AttributeError(f'module {__name__!r} has no attribute {name!r}')


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})

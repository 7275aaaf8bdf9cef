"""Heading, attitude and bank from quaternions.

The names here and `quat_euler_node.node.QuatEulerNode` are the public interface. The rest is internal.
"""

from .api import Series, read_bag
from .comparison.api import compare
from .comparison.result import Comparison
from .convert.api import euler_to_quat, quat_to_euler
from .convert.validity import InvalidQuaternion
from .errors import BagError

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

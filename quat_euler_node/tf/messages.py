"""Live TF messages into a tree."""

from functools import lru_cache

from ..decode.definitions import Types
from ..decode.places import TF_TYPES
from ..decode.shapes import shapes_of
from ..decode.single import walk_message
from ..decode.texts import frame_name
from .tree import Tree

_SHAPES = shapes_of(TF_TYPES[0], Types({}), [], print, search=True)
_PLACE = _SHAPES[0].places[0]
_STAMP, _PARENT = (f'{_PLACE.headers[0]}.{name}' for name in ('stamp.sec', 'frame_id'))
_CHILD = str(_PLACE.child_frame)
_name = lru_cache(maxsize=4096)(frame_name)


def update_tree(tree: Tree, data: bytes, now: float, *, static: bool) -> list[str]:
    """The children of the message's links. A malformed message has none."""
    walked, children = walk_message(_SHAPES, data), []
    if walked:
        for index in range(walked.count(_STAMP)):
            parent, child = _name(walked.text(_PARENT, index)), _name(walked.text(_CHILD, index))
            xyzw = walked.numbers(_PLACE.quaternion, index)
            tree.update(parent, child, xyzw, walked.stamp_ns(_STAMP, index), now, static)
            children.append(child)
    return children

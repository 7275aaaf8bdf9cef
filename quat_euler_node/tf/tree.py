"""The latest link of each frame to its parent, and the way from one frame to another.

Times called `now` are seconds on a clock that never goes back: the steady clock, or a recording's.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

from ..convert.algebra import Quaternion

# A link has stopped after this long, or three of its own periods if that is longer.
MIN_PATIENCE_S = 2.0
# Before a link has shown its period it is trusted for as long as tf2 keeps one.
FIRST_PATIENCE_S = 10.0
CACHE_NS = round(FIRST_PATIENCE_S * 1e9)
# A smaller step back is a message out of order, not a clock that was reset.
JUMP_NS = 1_000_000_000
_SQUARED_NORM_TOLERANCE = 0.01  # tf2's
_MOST_FRAMES = 100_000
_MOST_NAMED = 12


@dataclass(slots=True)
class Link:
    parent: str
    child: str
    xyzw: Quaternion
    stamp_ns: int
    seen: float
    static: bool
    newest: Quaternion  # by its stamp, where `xyzw` came last
    newest_ns: int
    updates: int = 0
    period: float = 0.0  # the longest of its recent ones
    step_ns: int = 0
    jumped: float = -float('inf')  # when its stamp last jumped back

    @property
    def patience(self) -> float:
        return max(MIN_PATIENCE_S, 3 * self.period) if self.period else FIRST_PATIENCE_S


class Ignored(NamedTuple):
    parent: str
    child: str
    norm: float
    seen: float

    def __str__(self) -> str:
        fault = 'holds NaN' if math.isnan(self.norm) else f'has a norm of {self.norm:.4g}'
        return f'A link {self.parent}->{self.child} was ignored, as tf2 ignores it: its quaternion {fault}.'


def is_accepted(squared_norm: Any) -> Any:
    """Whether tf2 takes a link with this quaternion."""
    return abs(squared_norm - 1) < _SQUARED_NORM_TOLERANCE


class Route(NamedTuple):
    """The links from the first frame up to a common ancestor, and from there down to the second."""

    up: list[Link]
    down: list[Link]


class Tree:
    """One thread may update it while another reads."""

    def __init__(self) -> None:
        self.links: dict[str, Link] = {}
        self.ignored: dict[str, Ignored] = {}  # the latest of each child
        self.version = 0  # changes with the shape of the tree, and with a static link

    def update(
        self, parent: str, child: str, xyzw: Quaternion, stamp_ns: int, now: float, static: bool
    ) -> bool:
        """False for a link that is ignored, so that the last good one stays."""
        x, y, z, w = xyzw
        if not is_accepted(x * x + y * y + z * z + w * w):
            if child in self.ignored or len(self.ignored) < _MOST_FRAMES:
                self.ignored[child] = Ignored(parent, child, math.hypot(*xyzw), now)
            return False
        link = self.links.get(child)
        if link is None or link.parent != parent or static or link.static:
            # tf2 ignores a link that lacks a name or leads to itself.
            if not (parent and child and parent != child and (link or len(self.links) < _MOST_FRAMES)):
                return False
            self.links[child] = Link(parent, child, xyzw, stamp_ns, now, static, xyzw, stamp_ns)
            self.version += 1
            return True
        if stamp_ns < link.stamp_ns - JUMP_NS:
            link.jumped = now
        if not 0 < link.newest_ns - stamp_ns <= JUMP_NS:
            link.newest, link.newest_ns = xyzw, stamp_ns
        # One outage must not make the next one look normal, so the period at most doubles at a time.
        period = min(
            now - link.seen, max(2 * link.period, MIN_PATIENCE_S / 3) if link.period else FIRST_PATIENCE_S
        )
        link.period = max(period, 0.9 * link.period)
        link.step_ns = stamp_ns - link.stamp_ns
        link.xyzw, link.stamp_ns, link.seen = xyzw, stamp_ns, now
        link.updates += 1
        return True

    def route(self, first: str, second: str) -> Route | None:
        up, down = self._ancestry(first), self._ancestry(second)
        above_first = [first, *(link.parent for link in up)]
        if first != second and (_loops(up) or _loops(down)):
            return None
        for depth, frame in enumerate([second, *(link.parent for link in down)]):
            if frame in above_first:
                return Route(up[: above_first.index(frame)], down[:depth][::-1])
        return None

    def has(self, frame: str) -> bool:
        return frame in self.links or any(link.parent == frame for link in self.links.values())

    def root_of(self, frame: str) -> str:
        return next((link.parent for link in reversed(self._ancestry(frame))), frame)

    def ignored_between(self, first: str, second: str) -> list[Ignored]:
        """On the way between two frames; if there is none, on their ways up."""
        if route := self.route(first, second):
            children = [link.child for link in (*route.up, *route.down)]
        else:
            children = [
                first,
                second,
                *(link.parent for end in (first, second) for link in self._ancestry(end)),
            ]
        return [self.ignored[child] for child in children if child in self.ignored]

    def why_apart(self, first: str, second: str) -> str:
        links = list(self.links.values())
        frames = sorted({frame for link in links for frame in (link.parent, link.child)})
        if not frames:
            return f'no {"valid " * bool(self.ignored)}transform has come on /tf or /tf_static'
        names = ', '.join(frames[:_MOST_NAMED])
        known = f'Its frames are: {names}' + (
            f' and {len(frames) - _MOST_NAMED} more' if frames[_MOST_NAMED:] else ''
        )
        if unknown := [frame for frame in (first, second) if frame not in frames]:
            return f'TF has no frame {" or ".join(unknown)}. {known}'
        ancestries = [self._ancestry(frame) for frame in (first, second)]
        if loop := next(filter(_loops, ancestries), None):
            return f'TF has a loop: {" <- ".join([loop[0].child, *(link.parent for link in loop)])}'
        roots = [
            links[-1].parent if links else frame
            for links, frame in zip(ancestries, (first, second), strict=True)
        ]
        return f'they are in two trees, and no link joins their roots {roots[0]} and {roots[1]}. {known}'

    def _ancestry(self, frame: str) -> list[Link]:
        """The links up to the root, or once round a loop."""
        found: dict[str, Link] = {}
        while frame not in found and (link := self.links.get(frame)):
            found[frame], frame = link, link.parent
        return list(found.values())


def _loops(ancestry: list[Link]) -> bool:
    return any(link.child == ancestry[-1].parent for link in ancestry)

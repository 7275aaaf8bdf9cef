"""The rotation between two frames, made of each link's latest value, and why there is none."""

from collections.abc import Collection
from typing import NamedTuple

from ..common.findings import Finding, Level
from ..convert.algebra import IDENTITY, Quaternion, conjugate, product
from ..convert.unwrap import RESTART_NS
from .roles import may_jump
from .tree import MIN_PATIENCE_S, Link, Route, Tree


def chain_ends(series: str) -> tuple[str, str, str] | None:
    """The topic, parent and child of a name such as /tf:map->base_link."""
    topic, _, label = series.partition(':')
    parent, arrow, child = label.partition('->')
    return (topic, parent.strip().lstrip('/'), child.strip().lstrip('/')) if arrow else None


class Leg(NamedTuple):
    parent: str
    child: str
    fixed: Quaternion | None  # None for a moving link
    is_up: bool


class Chain:
    """The orientation of `child` in `parent`."""

    def __init__(self, tree: Tree, parent: str, child: str) -> None:
        self._tree, self.parent, self.child = tree, parent, child
        self._known: tuple[int, Route | None, list[Link]] = (-1, None, [])
        self._legs: tuple[int, tuple[Leg, ...]] = (-1, ())
        self._last_stamp_ns = 0

    def _route(self) -> tuple[Route | None, list[Link]]:
        """The route, and those of its links that are not static."""
        version = self._tree.version
        if self._known[0] != version:
            route = self._tree.route(self.parent, self.child)
            moving = [link for link in (*route.up, *route.down) if not link.static] if route else []
            self._known = version, route, moving
        return self._known[1:]

    @property
    def is_static(self) -> bool:
        route, moving = self._route()
        return route is not None and not moving

    @property
    def moving(self) -> list[Link]:
        return self._route()[1]

    @property
    def legs(self) -> tuple[Leg, ...]:
        """The way as it is now, to be looked up later."""
        if self._legs[0] != self._tree.version:
            self._legs = (
                self._tree.version,
                tuple(
                    Leg(link.parent, link.child, tuple(link.xyzw) if link.static else None, is_up)
                    for links, is_up in zip(self._route()[0] or (), (True, False), strict=False)
                    for link in links
                ),
            )
        return self._legs[1]

    def rotation(self, now: float, *, as_sent: bool = False) -> Quaternion | None:
        """None while the frames are not linked, or a link on the way has stopped.

        With `as_sent`, a sole moving link counts even if it comes out of order: its own stamp goes with it.
        """
        route, moving = self._route()
        if route is None or (moving and _stale(moving, now)):
            return None
        if as_sent and len(moving) == 1:
            turns = [conjugate(link.xyzw) for link in route.up] + [link.xyzw for link in route.down]
        else:
            turns = [conjugate(link.newest) for link in route.up] + [link.newest for link in route.down]
        return product(*turns) if turns else IDENTITY

    def stamp_after(self, updated: Collection[str]) -> int | None:
        """The stamp of the sample that follows new links to these children; None if none is on the way.

        It is that of the message, except that localisers date their link ahead and mappers behind. So a
        stamp that is out of step with the busiest of the other links gives way to that link's.
        """
        _, moving = self._route()
        fresh = [link for link in moving if link.child in updated]
        if not fresh:
            return None
        clock = max(fresh + moving, key=lambda link: (not may_jump(link.parent), link.updates))
        stamp_ns = fresh[0].stamp_ns
        if clock.child in updated or not 0 <= stamp_ns - clock.stamp_ns <= (clock.step_ns or RESTART_NS):
            stamp_ns = clock.stamp_ns
        if len(moving) > 1 and 0 < self._last_stamp_ns - stamp_ns < RESTART_NS:
            stamp_ns = self._last_stamp_ns  # two publishers' stamps cross
        self._last_stamp_ns = stamp_ns
        return stamp_ns

    def problem(self, now: float) -> Finding | None:
        route, moving = self._route()
        if route is None:
            why = self._tree.why_apart(self.parent, self.child)
            texts = [f'No link from {self.parent} to {self.child}: {why}.']
            texts += map(str, self._tree.ignored_between(self.parent, self.child)[:1])
            return Finding('no_transform', Level.ERROR, ' '.join(texts))
        if link := moving and _stale(moving, now):
            jumped = now - link.seen <= link.patience
            when = 'has not come since time jumped back' if jumped else f'stopped {now - link.seen:.0f} s ago'
            text = (
                f'The link {link.parent}->{link.child} {when}, so {self.parent}->{self.child} is not known.'
            )
            return Finding('stale_link', Level.STALE, f'{text} Check its publisher.')
        return None

    def ignored(self, now: float | None = None) -> list[Finding]:
        """Of a link that was ignored while a good one held: ever, or lately, or as the last of its frame."""
        for each in self._tree.ignored_between(self.parent, self.child) if self._route()[0] else ():
            link = self._tree.links.get(each.child)
            if link and (now is None or each.seen >= min(now - MIN_PATIENCE_S, link.seen)):
                return [
                    Finding('ignored_link', Level.WARN, f'{each} The good ones are used. Mend its publisher.')
                ]
        return []


def _stale(moving: list[Link], now: float) -> Link | None:
    jumped = max(link.jumped for link in moving)
    for link in moving:
        # After a clock is reset, a link that has not followed still tells of the old run.
        left_behind = link.seen < jumped and link.jumped < jumped - link.patience
        if left_behind or now - link.seen > link.patience:
            return link
    return None

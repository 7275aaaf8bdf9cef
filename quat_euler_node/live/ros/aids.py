"""Subscribes to the aids that an input's options name, and follows those as they change."""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from time import monotonic
from typing import Any, NamedTuple

from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.qos import ReliabilityPolicy

from ...common.findings import Finding, Level
from ...convert.options import AID_OF_SOURCE
from ...decode.aids import AID_TYPES, AidMessage, read_aid
from ..pipeline import Stream
from .graph import queue
from .internals import InputGroup
from .types import message_class

_SOON_S = 0.02
_QUIET_S = 2.0  # after this, an aid's publishers are looked at again


class _Wish(NamedTuple):
    name: str  # as the option has it
    type: str
    reliable: bool


class AidListener:
    def __init__(self, node: Node, group: InputGroup, stream: Stream, *, reliable: bool) -> None:
        self._node, self._group, self._stream, self._reliable = node, group, stream, reliable
        self.on_field: Callable[[AidMessage], None] | None = None
        self.field_topic = ''  # where `on_field` publishes
        self._subscribed: dict[str, tuple[_Wish, Any]] = {}
        self._retired: list[Any] = []
        self._heard_at: dict[str, float] = {}
        self._refused: dict[str, str] = {}  # the reasons, by option
        self._timer: Any = None

    def update_soon(self) -> None:
        """Not at once: a process has one type for each topic, and inputs and outputs must choose first."""
        if self._timer:
            self._timer.reset()
        elif any(map(self._name_of, AID_TYPES)):
            steady = Clock(clock_type=ClockType.STEADY_TIME)
            self._timer = self._node.create_timer(_SOON_S, self.update, clock=steady)

    def update(self) -> None:
        """Call from a timer."""
        if self._timer:
            self._timer.cancel()
        self._retired = [each for each in self._retired if not self._group.destroy(self._node, each)]
        refused = {}
        for option in AID_TYPES:
            try:
                self._follow(option)
            except ValueError as error:
                self._retire(option)
                refused[option] = str(error)
        self._refused = refused
        if self._retired:
            self.update_soon()

    def _name_of(self, option: str) -> str:
        """Empty if nothing would use it."""
        options = self._stream.options
        is_used = option in ('compass_topic', AID_OF_SOURCE.get(options.heading_source))
        return (
            getattr(options, option) if is_used or (option == 'wheels_topic' and options.is_tracked) else ''
        )

    def _follow(self, option: str) -> None:
        """Raises ValueError with the reason why it cannot be read."""
        name, (old, _) = self._name_of(option), self._subscribed.get(option, (None, None))
        if old and old.name == name and monotonic() - self._heard_at.get(option, -math.inf) < _QUIET_S:
            return
        wish = self._wish(option, name, old) if name else None
        if wish != old:
            self._retire(option)
        is_due = option not in self._subscribed and not self._retired
        if wish and is_due and (subscription := self._subscribe(option, wish)):
            self._subscribed[option] = wish, subscription

    def _subscribe(self, option: str, wish: _Wish) -> Any:
        node, kind, topic = self._node, message_class(wish.type), self._node.resolve_topic_name(wish.name)
        # The middleware refuses a second type for a topic that this process knows already.
        for each in node.subscriptions:
            if each.topic_name == topic and each.msg_type is not kind:
                if each.msg_type in map(message_class, AID_TYPES[option]):
                    return None  # another input shares the wheels, and is about to change its type too
                raise ValueError(_wrong_type(option, topic, f'is read as {each.msg_type.__name__} here'))
        handler, qos = partial(self._receive, option, wish.type), queue(reliable=wish.reliable)
        try:
            return self._group.subscribe(node, kind, wish.name, handler, qos, first=True)
        except RuntimeError:  # another node of this process has the topic
            raise ValueError(_wrong_type(option, topic, 'has another type in this process')) from None

    def _wish(self, option: str, name: str, old: _Wish | None) -> _Wish:
        """Wheels are taken for Odometry until their publisher is seen."""
        node, types = self._node, AID_TYPES[option]
        try:
            topic = node.resolve_topic_name(name)
            offers = node.get_publishers_info_by_topic(topic)
        except Exception:  # rclpy refuses names with many unrelated types
            raise ValueError(f'{option} cannot be {name}: ROS refuses that name.') from None
        if topic == self.field_topic:
            raise ValueError(f"{option} cannot be {topic}, which is this input's own output.")
        usable = [each for each in offers if each.topic_type in types]
        if offers and not usable:
            raise ValueError(_wrong_type(option, topic, f'is published as {offers[0].topic_type}'))
        offered = {each.topic_type for each in usable}
        kind = next((each for each in types if each in offered), old.type if old else types[0])
        is_offered = all(each.qos_profile.reliability == ReliabilityPolicy.RELIABLE for each in usable)
        return _Wish(name, kind, self._reliable and is_offered)

    def _retire(self, option: str) -> None:
        self._heard_at.pop(option, None)
        if option in self._subscribed:
            self._retired.append(subscription := self._subscribed.pop(option)[1])
            self._group.unsubscribe(subscription)

    def _receive(self, option: str, kind: str, messages: Sequence[bytes]) -> None:
        self._heard_at[option] = monotonic()
        tracker = self._stream.tracker
        for data in messages:
            found = read_aid(kind, data)
            if tracker:
                tracker.add_aid(option, found.stamp_ns / 1e9 if found else 0.0, found and found.values)
            if found and option == 'compass_topic' and self.on_field:
                self.on_field(found)

    def findings(self) -> Iterable[Finding]:
        """The tracker's too, but for the silence of an aid that is refused."""
        tracker, refused = self._stream.tracker, self._refused
        yield from (
            Finding('aid_wrong_type', Level.ERROR, text, about=name) for name, text in refused.items()
        )
        if tracker and tracker.has_waited:
            yield from (
                each for each in tracker.learners.findings(tracker.clock.time) if each.about not in refused
            )


def _wrong_type(option: str, topic: str, actual: str) -> str:
    return f'{option} must be a {" or ".join(AID_TYPES[option])}, but {topic} {actual}.'

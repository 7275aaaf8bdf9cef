"""Subscribes to the aids that an input's options name, and follows those as they change."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

from rclpy.node import Node

from ...common.findings import Finding, Level
from ...convert.options import AID_OF_SOURCE
from ...decode.aids import AID_TYPES, AidMessage, read_aid
from ..pipeline import Stream
from .graph import published_types, queue
from .internals import InputGroup
from .types import message_class


class _Subscribed(NamedTuple):
    topic: str
    type: str
    subscription: Any  # None if ROS has refused it


class AidListener:
    def __init__(self, node: Node, group: InputGroup, stream: Stream, *, reliable: bool) -> None:
        self._node, self._group, self._stream, self._reliable = node, group, stream, reliable
        self.on_field: Callable[[AidMessage], None] | None = None
        self._subscribed: dict[str, _Subscribed] = {}
        self._retired: list[Any] = []
        self._heard: set[str] = set()

    def update(self) -> None:
        """Call from a timer. Wheels are taken for Odometry until their publisher is seen."""
        while self._retired:  # by now no thread waits on them
            self._node.destroy_subscription(self._retired.pop())
        options = self._stream.options
        for option, types in AID_TYPES.items():
            name, old = getattr(options, option), self._subscribed.get(option)
            is_used = option == 'compass_topic' or option == AID_OF_SOURCE.get(options.heading_source)
            is_used |= option == 'wheels_topic' and options.is_tracked
            topic = self._node.resolve_topic_name(name) if name and is_used else ''
            if old and old.topic == topic and option in self._heard:
                continue
            offered = published_types(self._node, topic) if topic else []
            kind = next((each for each in types if each in offered), old.type if old else types[0])
            if old and (old.topic, old.type) != (topic, kind):
                self._retire(option)
            elif topic and not old:
                self._subscribed[option] = _Subscribed(topic, kind, self._subscribe(option, topic, kind))

    def _retire(self, option: str) -> None:
        self._heard.discard(option)
        if subscription := self._subscribed.pop(option).subscription:
            self._group.unsubscribe(subscription)
            self._retired.append(subscription)

    def _subscribe(self, option: str, topic: str, kind: str) -> Any:
        # The middleware refuses a second type for a topic that this process knows already.
        if any(
            each.topic_name == topic and each.msg_type != message_class(kind)
            for each in self._node.subscriptions
        ):
            return None
        handler, qos = partial(self._receive, option, kind), queue(reliable=self._reliable)
        try:
            return self._group.subscribe(self._node, message_class(kind), topic, handler, qos)
        except RuntimeError:
            return None

    def _receive(self, option: str, kind: str, messages: Sequence[bytes]) -> None:
        self._heard.add(option)
        tracker = self._stream.tracker
        for data in messages:
            found = read_aid(kind, data)
            if tracker:
                tracker.add_aid(option, found.stamp_ns / 1e9 if found else 0.0, found and found.values)
            if found and option == 'compass_topic' and self.on_field:
                self.on_field(found)

    def findings(self) -> Iterator[Finding]:
        for option, (topic, _, subscription) in list(self._subscribed.items()):
            offered = [] if option in self._heard else published_types(self._node, topic)
            if not subscription or (offered and not set(offered) & set(AID_TYPES[option])):
                actual = f'is published as {offered[0]}' if offered else 'has another type'
                text = f'{option} must be a {" or ".join(AID_TYPES[option])}, but {topic} {actual}.'
                yield Finding('aid_wrong_type', Level.ERROR, text)

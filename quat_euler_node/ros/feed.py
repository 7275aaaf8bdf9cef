"""A topic's pipeline on a raw subscription: all that the node and `watch` have in common."""

import time
from collections.abc import Sequence
from typing import Any

from rclpy.node import Node

from ..convert.options import Options
from ..decode.layouts import Layout
from ..live import Health, Stream
from .graph import message_class, queue
from .internals import InputGroup


class Feed:
    """`subscribing` holds further arguments for the subscription."""

    def __init__(
        self,
        node: Node,
        topic: str,
        layout: Layout,
        options: Options,
        group: InputGroup,
        *,
        reliable: bool = False,
        **subscribing: Any,
    ) -> None:
        clock = node.get_clock()
        self.stream = Stream(layout, options, lambda: clock.now().nanoseconds)
        self.health = Health(self.stream, time.monotonic())
        self.subscription = node.create_subscription(
            message_class(layout),
            topic,
            lambda data: self.handle([data]),
            queue(reliable=reliable),
            callback_group=group,
            raw=True,
            **subscribing,
        )
        self.topic: str = self.subscription.topic_name

    def handle(self, messages: Sequence[bytes]) -> None:
        for data in messages:
            self.stream.push(data)

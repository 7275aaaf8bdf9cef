"""Keeps a tree of links from /tf and /tf_static, once some input needs it."""

import time
from collections.abc import Callable, Sequence
from functools import partial

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile

from ...common.findings import Finding, Level
from ...tf.tree import Tree
from .internals import OVERRIDABLE_QOS, InputGroup
from .types import NotInstalled, message_class

_DEPTH = 100  # as in tf2's TransformListener


class TfListener:
    def __init__(self, node: Node, group: InputGroup) -> None:
        self._node, self._group = node, group
        self.tree = Tree()
        self.followers: list[Callable[[list[str], float], None]] = []  # told the children that /tf has moved
        self.problem: Finding | None = None
        self._started = False

    def start(self) -> None:
        if self._started:
            return
        self._started = True
        # Here, as most nodes need neither TF nor the decoders that it takes.
        from ...decode.places import TF_TYPES
        from ...tf.messages import update_tree

        self._update = partial(update_tree, self.tree)
        try:
            message_type = message_class(TF_TYPES[0])
        except NotInstalled as error:
            self.problem = Finding('not_installed', Level.ERROR, f'TF cannot be read, as {error}')
            return
        latched = QoSProfile(depth=_DEPTH, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        for topic, handler, qos in (
            ('/tf_static', self._on_static, latched),
            ('/tf', self._on_moving, QoSProfile(depth=_DEPTH)),
        ):
            self._group.subscribe(
                self._node, message_type, topic, handler, qos, qos_overriding_options=OVERRIDABLE_QOS
            )

    def _on_static(self, messages: Sequence[bytes]) -> None:
        for data in messages:
            self._update(data, time.monotonic(), static=True)

    def _on_moving(self, messages: Sequence[bytes]) -> None:
        for data in messages:
            now = time.monotonic()
            children = self._update(data, now, static=False)
            for follow in self.followers:
                follow(children, now)

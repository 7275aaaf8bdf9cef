"""All that leans on rclpy's internals, chiefly to move raw messages at the lowest cost.

The stock executor rebuilds its wait set and makes a task for every message, which costs several
times the conversion. A Pump waits on the input subscriptions alone, in its own thread, and leaves
timers, services and parameters to the stock executor. Where rclpy lacks the internals, everything
here falls back to the public interface.
"""

from collections.abc import Callable, Sequence
from importlib import import_module
from threading import Thread
from time import monotonic
from typing import Any

from rclpy.callback_groups import MutuallyExclusiveCallbackGroup
from rclpy.context import Context
from rclpy.guard_condition import GuardCondition
from rclpy.qos import QoSPolicyKind
from rclpy.qos_overriding_options import QoSOverridingOptions

_NATIVE = 'rclpy.impl.implementation_singleton'
# One input yields to the others after this many messages.
_MOST_PER_TURN = 128
_AT_ONCE_S = 2e-4
OVERRIDABLE_QOS = QoSOverridingOptions(
    [QoSPolicyKind.HISTORY, QoSPolicyKind.DEPTH, QoSPolicyKind.RELIABILITY, QoSPolicyKind.DURABILITY]
)


Handler = Callable[[Sequence[bytes]], None]


def publisher_calls(publisher: Any) -> tuple[Callable[[], int], Callable[[bytes], None]]:
    """The functions that count a publisher's subscribers and publish bytes."""
    try:
        return publisher.handle.get_subscription_count, publisher.handle.publish_raw
    except AttributeError:
        return publisher.get_subscription_count, publisher.publish


def given_parameters(node: Any) -> dict[str, Any]:
    """The values in the node's arguments and parameter files, declared or not."""
    return {name: given.value for name, given in getattr(node, '_parameter_overrides', {}).items()}


def no_publisher_events() -> Any:
    """Event callbacks without the default ones, each of which the executor would poll at every wake-up."""
    try:
        events = import_module('rclpy.event_handler')
    except ImportError:  # Humble
        events = import_module('rclpy.qos_event')
    return events.PublisherEventCallbacks(use_default_callbacks=False)


class InputGroup(MutuallyExclusiveCallbackGroup):
    """Raw subscriptions that executors serve as usual, except while a Pump has taken them over."""

    def __init__(self) -> None:
        super().__init__()
        self.pumped = False
        self.inputs: tuple[tuple[Any, Handler], ...] = ()
        self.served: Sequence[tuple[Any, Handler]] = self.inputs  # those that a Pump is waiting on
        self.on_change: Callable[[], None] = lambda: None

    def can_execute(self, entity: Any) -> bool:
        return not self.pumped and super().can_execute(entity)

    def subscribe(
        self,
        node: Any,
        message_type: Any,
        topic: str,
        handler: Handler,
        qos: Any,
        *,
        first: bool = False,
        **more: Any,
    ) -> Any:
        """Where messages have queued up, a Pump reads those that are `first` before the others."""
        subscription = node.create_subscription(
            message_type, topic, lambda data: handler([data]), qos, callback_group=self, raw=True, **more
        )
        new = subscription, handler
        self.inputs = (new, *self.inputs) if first else (*self.inputs, new)
        self.on_change()
        return subscription

    def unsubscribe(self, subscription: Any) -> None:
        """Then call `destroy` until that succeeds."""
        self.inputs = tuple(each for each in self.inputs if each[0] is not subscription)
        self.on_change()

    def destroy(self, node: Any, subscription: Any) -> bool:
        """False while a Pump may still be waiting on it."""
        if self.pumped and self.served is not self.inputs:
            return False
        node.destroy_subscription(subscription)
        return True


class Pump:
    """Feeds the queued messages of a group's subscriptions to their handlers, for the length of a `with`."""

    def __init__(self, context: Context, group: InputGroup) -> None:
        self._context, self._group = context, group
        self._thread: Thread | None = None
        self._stopping = False
        self._wake = GuardCondition(None, None, context=context)

    def __enter__(self) -> None:
        try:
            self._wait_set(1)
        except (ImportError, AttributeError, TypeError):
            return  # the executor keeps the subscriptions
        self._group.pumped, self._group.on_change = True, self._wake.trigger
        self._thread = Thread(target=self._run, name='pump', daemon=True)
        self._thread.start()

    def _wait_set(self, subscriptions: int) -> Any:
        return import_module(_NATIVE).rclpy_implementation.WaitSet(
            subscriptions, 1, 0, 0, 0, 0, self._context.handle
        )

    def __exit__(self, *exception: object) -> None:
        self._stopping, self._group.on_change = True, lambda: None
        self._wake.trigger()
        if self._thread:
            self._thread.join()
        self._wake.destroy()

    def _run(self) -> None:
        try:
            while not self._stopping:
                self._group.served = self._group.inputs
                self._serve(self._group.served)
        finally:
            # After any failure the executor takes over again at its next wake-up.
            self._group.pumped = False

    def _serve(self, served: Sequence[tuple[Any, Handler]]) -> None:
        """Until stopped, or until a subscription is added or removed."""
        wait_set, group = self._wait_set(len(served)), self._group
        clear, add, wait = wait_set.clear_entities, wait_set.add_subscription, wait_set.wait
        add_guard, is_ready = wait_set.add_guard_condition, wait_set.is_ready
        wake = self._wake.handle
        handles = [subscription.handle for subscription, _ in served]
        inputs = [
            (index, subscription.handle.take_message, subscription.msg_type, handler)
            for index, (subscription, handler) in enumerate(served)
        ]
        latest, usual = -1, None  # the input of the last message, and the same if it had the one before too
        while not self._stopping and group.inputs is served:
            clear()
            for handle in handles:
                add(handle)
            add_guard(wake)
            began = monotonic()
            wait(-1)
            # A message that was waited for is nearly always alone, and to look for others costs as much as
            # converting it. If there are any, the next wait ends at once.
            if usual and monotonic() - began > _AT_ONCE_S:
                _, take, message_type, handler = usual
                if taken := take(message_type, True):
                    handler(taken[:1])
                    continue
            for index, take, message_type, handler in inputs:
                if is_ready('subscription', index):
                    messages: list[bytes] = []
                    while len(messages) < _MOST_PER_TURN and (taken := take(message_type, True)):
                        messages.append(taken[0])
                    handler(messages)
                    latest, usual = index, inputs[index] if index == latest else None

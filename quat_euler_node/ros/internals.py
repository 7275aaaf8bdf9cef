"""All that leans on rclpy's internals, chiefly to move raw messages at the lowest cost.

The stock executor rebuilds its wait set and makes a task for every message, which costs several
times the conversion. A Pump waits on the input subscriptions alone, in its own thread, and leaves
timers, services and parameters to the stock executor. Where rclpy lacks the internals, everything
here falls back to the public interface.
"""

from collections.abc import Callable, Sequence
from importlib import import_module
from threading import Thread
from typing import Any

from rclpy.callback_groups import MutuallyExclusiveCallbackGroup
from rclpy.context import Context
from rclpy.guard_condition import GuardCondition

_NATIVE = 'rclpy.impl.implementation_singleton'
# One input yields to the others after this many messages.
_MOST_PER_TURN = 128

Handler = Callable[[Sequence[bytes]], None]


def publisher_calls(publisher: Any) -> tuple[Callable[[], int], Callable[[bytes], None]]:
    """The functions that count a publisher's subscribers and publish bytes."""
    try:
        return publisher.handle.get_subscription_count, publisher.handle.publish_raw
    except AttributeError:
        return publisher.get_subscription_count, publisher.publish


def given_parameter_names(node: Any) -> list[str]:
    """The names in the node's arguments and parameter files, declared or not."""
    return list(getattr(node, '_parameter_overrides', ()))


def no_publisher_events() -> Any:
    """Event callbacks without the default ones, each of which the executor would poll at every wake-up."""
    try:
        events = import_module('rclpy.event_handler')
    except ImportError:  # Humble
        events = import_module('rclpy.qos_event')
    return events.PublisherEventCallbacks(use_default_callbacks=False)


class InputGroup(MutuallyExclusiveCallbackGroup):
    """Subscriptions that executors serve as usual, except while a Pump has taken them over."""

    pumped = False

    def can_execute(self, entity: Any) -> bool:
        return not self.pumped and super().can_execute(entity)


class Pump:
    """Feeds each raw subscription's queued messages to its handler, for the length of a `with`."""

    def __init__(self, context: Context, group: InputGroup, inputs: Sequence[tuple[Any, Handler]]) -> None:
        self._context, self._group, self._inputs = context, group, inputs
        self._thread: Thread | None = None
        self._stopping = False
        self._wake = GuardCondition(None, None, context=context)

    def __enter__(self) -> None:
        try:
            native = import_module(_NATIVE).rclpy_implementation
            wait_set = native.WaitSet(len(self._inputs), 1, 0, 0, 0, 0, self._context.handle)
        except (ImportError, AttributeError, TypeError):
            return  # the executor keeps the subscriptions
        self._group.pumped = True
        self._thread = Thread(target=self._run, args=[wait_set], name='pump', daemon=True)
        self._thread.start()

    def __exit__(self, *exception: object) -> None:
        self._stopping = True
        self._wake.trigger()
        if self._thread:
            self._thread.join()
        self._wake.destroy()

    def _run(self, wait_set: Any) -> None:
        try:
            self._serve(wait_set)
        finally:
            # After any failure the executor takes over again at its next wake-up.
            self._group.pumped = False

    def _serve(self, wait_set: Any) -> None:
        clear, add, wait = wait_set.clear_entities, wait_set.add_subscription, wait_set.wait
        add_guard, is_ready = wait_set.add_guard_condition, wait_set.is_ready
        wake = self._wake.handle
        handles = [subscription.handle for subscription, _ in self._inputs]
        inputs = [
            (index, subscription.handle.take_message, subscription.msg_type, handler)
            for index, (subscription, handler) in enumerate(self._inputs)
        ]
        while not self._stopping:
            clear()
            for handle in handles:
                add(handle)
            add_guard(wake)
            wait(-1)
            for index, take, message_type, handler in inputs:
                if is_ready('subscription', index):
                    messages: list[bytes] = []
                    while len(messages) < _MOST_PER_TURN and (taken := take(message_type, True)):
                        messages.append(taken[0])
                    handler(messages)

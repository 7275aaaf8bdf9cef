"""Wires parameters, inputs, diagnostics and markers into one node."""

import time
from collections.abc import Callable, Collection, Sequence
from functools import partial
from typing import Any

from rclpy.clock import Clock, ClockType

from ..common.text import printable
from ..live.pipeline import SAMPLE_PERIOD_S
from ..live.ros.internals import InputGroup, Pump
from ..live.ros.tf import TfListener
from ..settings.inputs import Input
from .channel import Channel
from .parameters import ParameterisedNode
from .reporter import Reporter

# Waking the executor is nearly all that an idle node costs, and only the checks need it often.
_UNCHECKED_PERIOD_S = 1.0
_MARKER_PERIOD_S = 1 / 25


class QuatEulerNode(ParameterisedNode):
    """Publishes heading, attitude and bank for each input. Works in any executor.

    Keyword arguments, such as `namespace`, `context` or `parameter_overrides`, go to `rclpy.node.Node`.
    A bad parameter raises ValueError.
    """

    def __init__(self, **node_arguments: Any) -> None:
        super().__init__(**node_arguments)
        self._input_group = InputGroup()
        tf = TfListener(self, self._input_group)
        self._channels = [self._channel(source, tf) for source in self._inputs]
        _refuse_loops(self._channels)
        self._examine: Callable[[float], None] | None = None
        if self.get_parameter('checks').value:
            from ..live.ros.checks import examine, examiner_of

            self._examine = partial(examine, [examiner_of(channel) for channel in self._channels])
        period_s = SAMPLE_PERIOD_S if self._examine else _UNCHECKED_PERIOD_S
        self._samples_per_report = round(1 / period_s)
        self._reporter = Reporter(self, self._channels)
        self._sample_count = 0
        # A steady clock keeps diagnostics alive while simulated time is paused, absent or jumping.
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        self.create_timer(period_s, self._sample, clock=steady)
        self._marker_timer = self.create_timer(_MARKER_PERIOD_S, self._draw, clock=steady)
        self._marker_timer.cancel()
        for channel in self._channels:
            options = channel.stream.options.describe()
            self.get_logger().info(printable(f'Converting {channel.topic} as {channel.name}, with {options}'))

    def _channel(self, source: Input, tf: TfListener) -> Channel:
        try:
            channel = Channel(self, source, self._options_of(source.name), tf)
            channel.start(self._input_group, reliable=self.get_parameter('reliable').value)
        except ValueError as error:
            raise ValueError(f'input {source.name}: {error}') from None
        return channel

    def _make_pump(self) -> Pump:
        return Pump(self.context, self._input_group)

    def _options_changed(self, names: Collection[str]) -> None:
        for channel in self._channels:
            offset_set = 'heading_offset_deg' in names or f'{channel.name}.heading_offset_deg' in names
            channel.configure(self._options_of(channel.name), forget_zero=offset_set)

    def _sample(self) -> None:
        now = time.monotonic()
        for channel in self._channels:
            channel.sample(now)
        if self._examine:
            self._examine(now)
        self._sample_count += 1
        if self._sample_count % self._samples_per_report:
            self._reporter.log_first_drops()
        else:
            self._reporter.report()
        if self._watched() and self._marker_timer.is_canceled():
            self._marker_timer.reset()

    def _watched(self) -> list[Channel]:
        return [channel for channel in self._channels if channel.markers.get_subscription_count()]

    def _draw(self) -> None:
        watched = self._watched()
        if not watched:
            self._marker_timer.cancel()
        from .markers import draw, set_beside  # most nodes are never watched

        frame = self.get_parameter('marker_frame').value
        # Those that have had data share the middle.
        middle = max(sum(each.health.has_data for each in watched) - 1, 0) / 2
        for place, channel in enumerate(sorted(watched, key=lambda each: not each.health.has_data)):
            stale = channel.health.current is None
            picture = draw(channel.stream.latest, frame, stale=stale, worst=channel.worst)
            channel.markers.publish(
                set_beside(picture, channel.name, place - middle) if watched[1:] else picture
            )


def _refuse_loops(channels: Sequence[Channel]) -> None:
    """One input may read another's corrected Imu, but a message must not come round again."""
    source_of = {channel.imu_topic: channel.topic for channel in channels}
    for channel in channels:
        topic = channel.topic
        for _ in channels:
            if topic == channel.imu_topic:
                raise ValueError(
                    f'input {channel.name} is wired to its own output, {topic}: give one of them another name'
                )
            topic = source_of.get(topic, topic)

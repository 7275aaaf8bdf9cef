"""Tells /diagnostics and the log how each input is doing."""

import math
import time
from collections.abc import Sequence

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

from ..common.findings import Finding, Level
from ..common.text import fixed, printable
from ..convert.kernel import ANGLE_NAMES
from ..convert.tally import DOUBTS
from ..convert.validity import Cause
from ..decode.layouts import INPUTS
from ..live.pipeline import GRACE_S
from ..live.ros.graph import explain_silence
from ..live.ros.internals import no_publisher_events
from .channel import Channel

# A cause is logged again only after it has been away this long, so one that flickers cannot flood the log.
_FORGET_AFTER_S = 60.0


class Reporter:
    def __init__(self, node: Node, channels: Sequence[Channel]) -> None:
        self._node, self._channels = node, channels
        self._started = time.monotonic()
        self._last_seen: dict[tuple[str, str], float] = {}
        self._publisher = node.create_publisher(
            DiagnosticArray, '/diagnostics', 10, event_callbacks=no_publisher_events()
        )

    def log_first_drops(self) -> None:
        """Name the cause of a first bad message now, rather than at the next report."""
        for channel in self._channels:
            dropped = channel.stream.tally.dropped
            if any(
                n and (channel.name, cause.key) not in self._last_seen
                for cause, n in dropped.items()
                if cause <= Cause.MALFORMED
            ):
                self._log(channel, self._findings(channel))

    def report(self) -> None:
        reports = [(channel, self._findings(channel)) for channel in self._channels]
        for channel, findings in reports:
            self._log(channel, findings)
            channel.worst = next((finding for finding in findings if finding.level), None)
        if self._publisher.get_subscription_count():
            array = DiagnosticArray(status=[self._status(*report) for report in reports])
            array.header.stamp = self._node.get_clock().now().to_msg()
            self._publisher.publish(array)

    def _findings(self, channel: Channel) -> list[Finding]:
        starting = time.monotonic() - self._started < GRACE_S
        waiting = [Finding('starting', Level.OK, f'Starting: waiting for data on {channel.topic}.')]
        if starting and channel.obstacle():  # /tf_static may be a moment behind the sensor
            return waiting
        if channel.health.has_data:
            return channel.findings()
        # The six presets are offered in case they are needed; a name of the user's own is meant to have data.
        optional = channel.name in INPUTS and channel.source.topic == INPUTS[channel.name].topic
        if optional and any(other.health.has_data for other in self._channels):
            return [Finding('unused', Level.OK, f'Unused: no data on {channel.topic}.')]
        if starting:
            return waiting
        if obstacle := channel.obstacle():
            return [obstacle]
        if not channel.subscription:
            return waiting
        silence = explain_silence(self._node, channel.source, channel.topic, channel.subscription.qos_profile)
        return [(silence.code.startswith('silent_publisher') and channel.pause()) or silence]

    def _log(self, channel: Channel, findings: list[Finding]) -> None:
        now = time.monotonic()
        for finding in findings:
            key = channel.name, finding.code + finding.about
            if finding.level and now - self._last_seen.get(key, -math.inf) > _FORGET_AFTER_S:
                self._node.get_logger().warning(printable(f'{channel.name}: {finding.text}'))
            self._last_seen[key] = now

    def _status(self, channel: Channel, findings: list[Finding]) -> DiagnosticStatus:
        tally, options, reading = channel.stream.tally, channel.stream.options, channel.health.current
        angles = [fixed(math.degrees(angle), 3) for angle in reading.angles] if reading else ['none'] * 3
        checker, tracker = channel.health.checker, channel.stream.tracker
        values = {
            'topic': channel.topic,
            'convention': options.convention,
            'input_frame': options.input_frame,
            'rate_hz': fixed(channel.health.rate_hz, 1),
            **{f'{name}_deg': angle for name, angle in zip(ANGLE_NAMES, angles, strict=True)},
            'heading_offset_deg': channel.heading_offset_deg,
            'zeroed': channel.kept_zero if channel.stream.is_zeroed else 'no',
            **(tracker.learners.values(tracker.clock.time, tracker.axes) if tracker else {}),
            'findings': ' '.join(dict.fromkeys(each.code for each in findings if each.level)) or 'none',
            'received': tally.received,
            'valid': tally.valid,
            **{f'dropped_{cause.key}': count for cause, count in tally.dropped.items()},
            **{name: getattr(tally, name) for name in DOUBTS},
            **(checker.values() if checker else {'fix': 'none'}),
        }
        full_name = self._node.get_fully_qualified_name()
        use_fqn = self._node.get_parameter('diagnostic_updater.use_fqn').value
        return DiagnosticStatus(
            level=bytes([max((finding.level for finding in findings), default=Level.OK)]),
            name=f'{full_name if use_fqn else self._node.get_name()}: {channel.name}',
            message=' '.join(finding.text for finding in findings) or 'OK',
            hardware_id=full_name,
            values=[KeyValue(key=key, value=str(value)) for key, value in values.items()],
        )

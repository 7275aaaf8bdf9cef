"""Finds a live topic, and shows its angles and findings until stopped."""

import math
import time
from collections.abc import Callable

from rclpy.exceptions import InvalidTopicNameException
from rclpy.node import Node
from rclpy.validate_full_topic_name import validate_full_topic_name

from ..convert.options import Options
from ..decode.layouts import LAYOUTS, Layout
from ..diagnose.findings import Finding, Level
from ..errors import CommandError, UsageError
from ..live import GRACE_S
from ..ros.feed import Feed
from ..ros.graph import orientation_topics, published_types
from ..ros.internals import InputGroup, Pump
from ..ros.session import ros_session
from ..signals import StopSignal
from .screen import REDRAW_S, Screen

# Topics appear one by one during discovery; the first is not always the best.
_SETTLE_S = 1.0


def watch(topic: str | None, options: Options, *, duration: float | None) -> None:
    if topic:
        topic = '/' + topic.strip('/')
        try:
            validate_full_topic_name(topic)
        except InvalidTopicNameException as error:
            raise UsageError(f'{str(error).splitlines()[0]} {topic}') from None
    stop = StopSignal()
    end = time.monotonic() + (duration or math.inf)

    def running() -> bool:
        return not stop and time.monotonic() < end

    with ros_session('watch') as (node, executor), Screen(options) as screen:
        topic, layout = _find(node, topic, screen, running)
        group = InputGroup()
        feed = Feed(node, topic, layout, options, group)
        health, started = feed.health, time.monotonic()

        def refresh() -> None:
            now = time.monotonic()
            health.sample(now)
            if health.has_data:
                findings = health.findings(topic)
            else:
                findings = [_waiting(f'No data on {topic}, though it has a publisher.', started)]
            reading = health.current
            screen.show(
                f'{topic} ({layout.type})', reading.angles if reading else None, health.rate_hz, findings
            )

        node.create_timer(REDRAW_S, refresh)
        with Pump(node.context, group, [(feed.subscription, feed.handle)]):
            while running():
                executor.spin_once()
    if not feed.stream.tally.valid:
        raise CommandError(f'no valid orientation came on {topic}')


def _find(node: Node, wanted: str | None, screen: Screen, running: Callable[[], bool]) -> tuple[str, Layout]:
    started, settled = time.monotonic(), math.inf
    problem = 'Stopped while looking for a topic.'
    while running():
        topics = orientation_topics(node)
        if wanted in topics:
            return wanted, topics[wanted]
        if wanted and (types := published_types(node, wanted)) and not LAYOUTS.keys() & types:
            raise CommandError(f'{wanted} is a {types[0]}; the supported types are {", ".join(LAYOUTS)}')
        if topics and not wanted:
            settled = min(settled, time.monotonic() + _SETTLE_S)
            if time.monotonic() >= settled:
                return next(iter(topics.items()))
        else:
            problem = f'Nothing publishes {wanted or "an orientation topic"}. '
            problem += (
                f'Orientations are on: {", ".join(topics)}.'
                if topics
                else 'Check the driver and ROS_DOMAIN_ID.'
            )
            screen.show(wanted or 'Looking for a topic', None, 0.0, [_waiting(problem, started)])
        time.sleep(REDRAW_S)
    raise CommandError(problem)


def _waiting(problem: str, since: float) -> Finding:
    if time.monotonic() - since < GRACE_S:
        return Finding('starting', Level.OK, 'Waiting for data.')
    return Finding('no_data', Level.ERROR, problem)

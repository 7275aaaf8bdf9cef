"""From what a user types, or from nothing, to a live input."""

import math
import time
from collections.abc import Callable
from dataclasses import replace

from rclpy.exceptions import InvalidTopicNameException
from rclpy.node import Node
from rclpy.validate_full_topic_name import validate_full_topic_name

from ...common.errors import CommandError, UsageError
from ...common.findings import Finding, Level
from ...decode.layouts import LAYOUTS
from ...settings.inputs import TF, Input, Settings
from ...tf.chain import chain_ends
from ..pipeline import GRACE_S
from ..ros.feed import Feed
from ..ros.graph import is_latched, orientation_topics, published_types
from ..ros.internals import InputGroup
from ..ros.tf import TfListener
from .screen import REDRAW_S

# Topics appear one by one during discovery; the first is not always the best.
_SETTLE_S = 1.0


def series_name(typed: str | None, settings: Settings) -> str | None:
    """Raises UsageError for a name that no topic can have."""
    if not typed:
        return None
    name = next((each.series for each in settings.inputs if each.name == typed), '/' + typed.strip('/'))
    try:
        validate_full_topic_name(name.partition(':')[0])
    except InvalidTopicNameException as error:
        raise UsageError(f'{str(error).splitlines()[0]} {name}') from None
    return name


def find_feed(
    node: Node,
    group: InputGroup,
    wanted: str | None,
    settings: Settings,
    running: Callable[[], bool],
    tell: Callable[[Finding], None],
) -> Feed:
    """A started feed of the series, or of the best topic there is. `tell` hears why there is none yet."""
    if ends := chain_ends(wanted or ''):
        if ends[0] != '/tf' or ends[1] == ends[2] or not all(ends):
            raise UsageError(
                f'a TF series is named /tf:PARENT->CHILD, with two different frames, not {wanted}'
            )
        source = Input('', TF, '/tf', parent=ends[1], child=ends[2])
    else:
        topic, _, field = (wanted or '').partition(':')
        source = replace(_published(node, topic, settings, running, tell), field=field)
    options = settings.options_for(source.series)
    tf = TfListener(node, group)
    try:
        feed = Feed(node, source, options, tf)
    except ValueError as error:
        supported = f'The supported types are {", ".join(LAYOUTS)}, and any other as {source.topic}:FIELD'
        raise CommandError(f'{source.topic}: {error}. {supported}') from None
    latched = source.type != TF and is_latched(node, source.topic)
    feed.start(group, reliable=latched, latched=latched)
    if feed.stream.layout.names_body:
        tf.start()  # to see a mounting that is not applied
    return feed


def _published(
    node: Node, wanted: str, settings: Settings, running: Callable[[], bool], tell: Callable[[Finding], None]
) -> Input:
    started, settled = time.monotonic(), math.inf
    problem = 'Stopped while looking for a topic.'
    while True:  # at least once, as starting ROS can take all the time there was
        topics = orientation_topics(node)
        if wanted and (types := published_types(node, wanted)):
            return Input('', topics.get(wanted, types[0]), wanted)
        if topics and not wanted:
            settled = min(settled, time.monotonic() + _SETTLE_S)
            if time.monotonic() >= settled:
                topic = next(
                    (each.topic for each in settings.inputs if each.topic in topics), next(iter(topics))
                )
                return Input('', topics[topic], topic)
        else:
            problem = f'Nothing publishes {wanted or "an orientation topic"}. '
            problem += (
                f'Orientations are on: {", ".join(topics)}.'
                if topics
                else 'Check the driver and ROS_DOMAIN_ID.'
            )
            tell(waiting(Finding('no_data', Level.ERROR, problem), started))
        time.sleep(REDRAW_S)
        if not running():
            raise CommandError(problem)


def waiting(problem: Finding, since: float) -> Finding:
    return (
        Finding('starting', Level.OK, 'Waiting for data.') if time.monotonic() - since < GRACE_S else problem
    )

"""Asks the ROS graph which topics carry orientations, and why one stays silent."""

import re
from typing import TYPE_CHECKING

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSCompatibility, QoSProfile, ReliabilityPolicy, qos_check_compatible

from ...common.findings import Finding, Level
from ...decode.layouts import INPUTS, LAYOUTS
from ...decode.vendors import VENDORS
from ...settings.inputs import Input

if TYPE_CHECKING:
    from rclpy.topic_endpoint_info import TopicEndpointInfo

# Room for a burst; under lasting overload the oldest messages give way.
QUEUE_DEPTH = 2000
_MOST_TOPICS_NAMED = 8
_UNKNOWN_NODE = '_NODE_NAME_UNKNOWN_'
# The start of a DDS endpoint's id, which is the same throughout a process.
_PARTICIPANT_BYTES = 12


def queue(*, reliable: bool, latched: bool = False) -> QoSProfile:
    """A new profile each time, because QoS overrides write into it."""
    return QoSProfile(
        depth=QUEUE_DEPTH,
        reliability=ReliabilityPolicy.RELIABLE if reliable else ReliabilityPolicy.BEST_EFFORT,
        durability=DurabilityPolicy.TRANSIENT_LOCAL if latched else DurabilityPolicy.VOLATILE,
    )


def is_latched(node: Node, topic: str) -> bool:
    """Whether it has publishers, and all of them keep their last messages for late subscribers."""
    offers = [publisher.qos_profile for publisher in node.get_publishers_info_by_topic(topic)]
    kept = DurabilityPolicy.TRANSIENT_LOCAL, ReliabilityPolicy.RELIABLE
    return bool(offers) and all((offer.durability, offer.reliability) == kept for offer in offers)


def published_types(node: Node, topic: str) -> list[str]:
    return sorted({publisher.topic_type for publisher in node.get_publishers_info_by_topic(topic)})


def orientation_topics(node: Node) -> dict[str, str]:
    """The published topics of supported types: IMUs first, and filtered ones before raw ones."""
    ranks = [*LAYOUTS, *VENDORS]
    topics, publishers_of = dict(node.get_topic_names_and_types()), node.get_publishers_info_by_topic
    # A corrected Imu of ours is no source. Its name gives it away, or its node does if it is remapped.
    ours = [
        publisher
        for topic in topics
        if topic.endswith('/euler_stddev')
        for publisher in publishers_of(topic)
        if _may_own(publisher, topic)
    ]
    found = {
        topic: publisher.topic_type
        for topic, type_names in topics.items()
        if set(ranks) & set(type_names) and topic.removesuffix('imu') + 'euler_stddev' not in topics
        for publisher in sorted(publishers_of(topic), key=lambda publisher: publisher.topic_type)
        if publisher.topic_type in ranks and not any(_may_share_node(publisher, own) for own in ours)
    }
    return dict(sorted(found.items(), key=lambda item: ('raw' in item[0], ranks.index(item[1]), item[0])))


def _node_of(endpoint: 'TopicEndpointInfo') -> str | None:
    """None while discovery has yet to say."""
    name = endpoint.node_name
    return None if name == _UNKNOWN_NODE else f'{endpoint.node_namespace.rstrip("/")}/{name}'


def _may_own(publisher: 'TopicEndpointInfo', topic: str) -> bool:
    """Whether the topic is under its node's name. A bag's player publishes our topics under another."""
    name = _node_of(publisher)
    return name is None or topic.startswith(f'{name}/')


def _may_share_node(one: 'TopicEndpointInfo', other: 'TopicEndpointInfo') -> bool:
    if _node_of(one) and _node_of(other):
        return _node_of(one) == _node_of(other)
    return one.endpoint_gid[:_PARTICIPANT_BYTES] == other.endpoint_gid[:_PARTICIPANT_BYTES]


def explain_silence(node: Node, source: Input, topic: str, qos: QoSProfile) -> Finding:
    """Why an input, resolved to `topic`, has had no data."""
    expected = source.type
    publishers = node.get_publishers_info_by_topic(topic)
    offers = [publisher.qos_profile for publisher in publishers if publisher.topic_type == expected]
    if not publishers:
        code, cause = 'no_publisher', 'nothing publishes it.'
    elif not offers:
        actual = publishers[0].topic_type
        code, cause = 'wrong_type', f'it is published as {actual}, but this input takes {expected}.'
    elif all(qos_check_compatible(offer, qos)[0] == QoSCompatibility.ERROR for offer in offers):
        code = 'incompatible_qos'
        if qos.reliability == ReliabilityPolicy.RELIABLE != offers[0].reliability:
            cause = 'its publisher has incompatible QoS (best effort). Start with reliable:=false.'
        else:
            reason = qos_check_compatible(offers[0], qos)[1].removeprefix('ERROR: ').rstrip(';')
            cause = f'its publisher has incompatible QoS ({reason}). Check qos_overrides.'
    elif qos.durability != DurabilityPolicy.TRANSIENT_LOCAL and is_latched(node, topic):
        override = f'qos_overrides.{topic}.subscription.durability:=transient_local'
        code = 'latched'
        cause = (
            'its publisher is latched (durability transient_local), and this input is volatile, so it misses '
            f'what was sent before it started. To get that, {_ways([override, "reliable:=true"])}.'
        )
    else:
        code, cause = 'silent_publisher', 'it has a publisher, which has sent nothing.'

    others = [
        f'{other} ({_how_to_read(other, type_name, source)})'
        for other, type_name in orientation_topics(node).items()
        if (other, type_name) != (topic, expected)
    ]
    if others:
        cause += f' Orientations are on: {"; ".join(others[:_MOST_TOPICS_NAMED])}.'
    elif not publishers:
        cause += ' No other topic carries orientations: check the driver and ROS_DOMAIN_ID.'
    return Finding(code + ('_with_others' if others else ''), Level.ERROR, f'No data on {topic}: {cause}')


def _how_to_read(topic: str, type_name: str, source: Input) -> str:
    """By parameters rather than by a remapping, which `ros2 launch` does not take."""
    if type_name == source.type:
        return _ways([f'{source.name}.topic:={topic}'])
    for name, preset in INPUTS.items():
        if preset.layout.type == type_name:
            return _ways([f'inputs:={name}', f'{name}.topic:={topic}'])
    return _ways(['inputs:=vehicle', f'vehicle.type:={type_name}', f'vehicle.topic:={topic}'])


def _ways(settings: list[str]) -> str:
    arguments = ' '.join(settings)
    for name in INPUTS:  # the form that the manual shows, and that the user may have typed already
        arguments = re.sub(rf'\b{name}\.topic:=', f'{name}_topic:=', arguments)
    return f'launch with {arguments}, or run with --ros-args -p {" -p ".join(settings)}'

"""The position of a sensor's joint, for the line that mends its URDF. Nothing else needs a translation."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from ...decode.places import TF_TYPES
from ...judge.diagnosis import Joint
from ...source.batch import Span
from ...source.recording import Recording
from .selection import absolute

_MOST_MESSAGES = 2000  # a robot that repeats its fixed links on /tf sends them all within seconds


def located(joint: Joint, recording: Recording, tf_topic: str) -> Joint:
    """Without a parent, if TF holds the frame by some other link than this."""
    if not joint.is_in_tf or joint.parent == joint.child:
        return joint
    for topic in (f'{tf_topic}_static', tf_topic):
        links = {each.child_frame_id.lstrip('/'): each for each in _links(recording, topic)}
        if (link := links.get(joint.child)) and link.header.frame_id.lstrip('/') == joint.parent:
            position = link.transform.translation
            return joint._replace(xyz=(position.x, position.y, position.z))
    return joint._replace(parent='')


def _links(recording: Recording, name: str) -> Iterator[Any]:
    from rosbags.serde import SerdeError
    from rosbags.typesys import Stores, get_typestore

    topics = recording.topics
    ids = [
        index for index, each in enumerate(topics) if absolute(each.name) == name and each.type in TF_TYPES
    ]
    if not ids:
        return
    store, left = get_typestore(Stores.ROS2_JAZZY), _MOST_MESSAGES
    read = store.deserialize_cdr
    if topics[ids[0]].encoding == 'ros1':
        old = get_typestore(Stores.ROS1_NOETIC)
        old.register({TF_TYPES[0]: store.fielddefs[TF_TYPES[0]]})
        read = old.deserialize_ros1
    for batch in recording.batches(ids, Span(), lambda share: None):
        for raw in batch.messages()[:left]:
            with suppress(SerdeError, ValueError, AssertionError):
                message: Any = read(raw, TF_TYPES[0])
                yield from message.transforms
        if (left := left - len(batch)) <= 0:
            return

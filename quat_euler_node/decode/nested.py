"""Orientations inside types of no fixed layout: /tf, and custom types that the bag defines."""

import re
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from rosbags.interfaces import Nodetype
from rosbags.typesys import Stores, get_types_from_idl, get_types_from_msg, get_typestore

from ..convert.validity import Cause, causes_of
from ..source.batch import Batch, Topic
from .layouts import IMU, NOT_REPORTED, QUATERNION, QUATERNION_STAMPED
from .samples import Samples

TF_TYPES = ('tf2_msgs/msg/TFMessage', 'tf/msg/tfMessage')
# Arrays of these are arrays of sensors. Arrays of anything else, such as a path's poses, are left alone.
_ARRAY_ELEMENTS = (IMU.type, QUATERNION.type, QUATERNION_STAMPED.type)
_MAX_DEPTH = 16
_UNKNOWN = (np.nan,) * 3

FieldPath = tuple[str, ...]


class _Found(NamedTuple):
    label: str
    header: Any
    value: Any  # an Imu or a Quaternion; None for a damaged message


@cache
def _standard_types(encoding: str) -> dict[str, Any]:
    return dict(get_typestore(Stores.ROS2_JAZZY if encoding == 'cdr' else Stores.ROS1_NOETIC).fielddefs)


def is_standard(topic: Topic) -> bool:
    return topic.type in _standard_types(topic.encoding)


class NestedDecoder:
    """Decodes a topic with rosbags. Raises ValueError if its definition is unusable."""

    def __init__(self, topic: Topic) -> None:
        self._topic = topic
        self._is_tf = topic.type in TF_TYPES
        try:
            if self._is_tf:
                own = get_types_from_msg('geometry_msgs/TransformStamped[] transforms', topic.type)
            else:
                own = _parse(topic)
            self._types: dict[str, Any] = _standard_types(topic.encoding) | own
            self._paths = list(self._orientation_paths(topic.type, ()))
            self.has_orientations = self._is_tf or bool(self._paths)
            if self.has_orientations:
                store = get_typestore(Stores.EMPTY)
                store.register(self._types)
                store.get_msgdef(topic.type)
                self._deserialize = (
                    store.deserialize_cdr if topic.encoding == 'cdr' else store.deserialize_ros1
                )
        except Exception as error:  # rosbags compiles the definition, and a bad one can fail in any way
            raise ValueError(f'the definition of {topic.type} is incomplete or damaged') from error

    def _orientation_paths(self, type_name: str, path: FieldPath) -> Iterator[FieldPath]:
        if type_name in (IMU.type, QUATERNION.type):
            yield path
        elif len(path) < _MAX_DEPTH:
            for name, (kind, detail) in self._types[type_name][1]:
                if kind == Nodetype.NAME:
                    yield from self._orientation_paths(detail, (*path, name))
                elif kind != Nodetype.BASE and detail[0][1] in _ARRAY_ELEMENTS:
                    yield from self._orientation_paths(detail[0][1], (*path, name))

    def __call__(self, batch: Batch) -> list[Samples]:
        rows: dict[str, list[tuple[int, _Found]]] = defaultdict(list)
        for recorded_ns, data in zip(batch.recorded_ns.tolist(), batch.messages(), strict=True):
            try:
                message: Any = self._deserialize(data, self._topic.type)
            except Exception:  # generated code, run on damaged bytes
                rows[self._topic.name].append((recorded_ns, _Found('', None, None)))
                continue
            for found in self._orientations(message):
                rows[f'{self._topic.name}:{found.label}'].append((recorded_ns, found))
        return [_samples(series, self._topic.type, found) for series, found in rows.items()]

    def _orientations(self, message: Any) -> Iterator[_Found]:
        if self._is_tf:
            for link in message.transforms:
                parent, child = link.header.frame_id.lstrip('/'), link.child_frame_id.lstrip('/')
                yield _Found(f'{parent}->{child}', link.header, link.transform.rotation)
        for path in self._paths:
            yield from _follow(message, path, '', None)


def _parse(topic: Topic) -> dict[str, Any]:
    if re.search(r'^\s*module\s+\w+\s*\{', topic.definition, re.MULTILINE):
        # rosbags' parser knows no #include; rosbag2 stores the included files after the first anyway.
        idl = re.sub(r'^\s*#.*', '', topic.definition, flags=re.MULTILINE)
        files = filter(str.strip, re.split(r'^=+\nIDL: .*', idl, flags=re.MULTILINE))
        return {name: fields for text in files for name, fields in get_types_from_idl(text).items()}
    return dict(get_types_from_msg(topic.definition, topic.type)) if topic.definition else {}


def _follow(value: Any, path: FieldPath, label: str, header: Any) -> Iterator[_Found]:
    """The values at a path, each with the nearest header that has a stamp."""
    if isinstance(value, list):
        for index, element in enumerate(value):
            yield from _follow(element, path, f'{label}[{index}]', header)
        return
    own = getattr(value, 'header', None)
    if getattr(own, '__msgtype__', None) == 'std_msgs/msg/Header' and (header is None or _stamp_ns(own)):
        header = own
    if path:
        yield from _follow(getattr(value, path[0]), path[1:], f'{label}.{path[0]}'.lstrip('.'), header)
    else:
        yield _Found(label, header, value)


def _stamp_ns(header: Any) -> int:
    return int(header.stamp.sec) * 1_000_000_000 + int(header.stamp.nanosec)


def _samples(series: str, type_name: str, rows: list[tuple[int, _Found]]) -> Samples:
    recorded_ns = np.array([time for time, _ in rows], np.int64)
    headers, values = [found.header for _, found in rows], [found.value for _, found in rows]
    stamp_ns = np.array([_stamp_ns(header) for header in headers], np.int64) if headers[0] else None
    frame_ids = [header.frame_id.encode() if header else b'' for header in headers]
    motion, absent = None, [False] * len(rows)
    if hasattr(values[0], 'orientation_covariance'):
        motion = np.array(
            [_vector(imu, 'angular_velocity') + _vector(imu, 'linear_acceleration') for imu in values]
        )
        absent = [imu.orientation_covariance[0] == NOT_REPORTED for imu in values]
        values = [imu.orientation for imu in values]
    xyzw = np.array([(q.x, q.y, q.z, q.w) if q else (0, 0, 0, 0) for q in values], np.float64)
    damaged = np.array([value is None for value in values])
    cause = np.select([damaged, np.array(absent)], [Cause.MALFORMED, Cause.NO_ORIENTATION], causes_of(xyzw))
    return Samples(series, type_name, recorded_ns, stamp_ns, xyzw, cause, motion, lambda: frame_ids)


def _vector(imu: Any, name: str) -> tuple[float, ...]:
    vector = getattr(imu, name)
    return (
        _UNKNOWN if getattr(imu, f'{name}_covariance')[0] == NOT_REPORTED else (vector.x, vector.y, vector.z)
    )

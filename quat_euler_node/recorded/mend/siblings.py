"""The other topics of an Imu's device. They are stamped as late as it is, so its delay is theirs too."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from struct import Struct

import numpy as np

from ...convert.algebra import Ints
from ...convert.options import Options
from ...decode.aids import FIELD
from ...decode.cdr import LATEST_STAMP_NS
from ...decode.layouts import IMU
from ...judge.limits import LIMITS
from ...source.batch import Batch, Span, Topic, gather
from ...source.recording import Recording
from ..bag import Analysis, SeriesReport, absolute
from .plan import topic_of

# What drivers of IMUs publish. Each starts with a header, whose stamp is at byte 4 in CDR and in ROS 1.
_TYPES = (
    *(IMU.type, FIELD, 'sensor_msgs/msg/Temperature', 'sensor_msgs/msg/FluidPressure'),
    *('geometry_msgs/msg/Vector3Stamped', 'geometry_msgs/msg/QuaternionStamped'),
)
_STAMPS = Struct('>iI'), Struct('<iI')
_FRAME_AT = 16
_PLAIN_CDR = (0, 1, 6, 7)  # the odd ones are little-endian
_LEAST_SHARED = 0.9  # of the stamps of the slower topic; a recorder loses some


@dataclass
class Sibling:
    topic: Topic
    imu: str  # the series
    lag_s: float  # that is taken off it
    why_not: str = ''  # if it keeps its stamps
    restamped: int = 0

    def restamp(self, recorded_ns: int, raw: bytes) -> bytes:
        is_ros1 = self.topic.encoding == 'ros1'
        if len(raw) < _FRAME_AT or not (is_ros1 or raw[1] in _PLAIN_CDR):
            return raw
        stamp = _STAMPS[is_ros1 or raw[1] & 1]
        sec, nanosec = stamp.unpack_from(raw, 4)
        if (stamp_ns := sec * 10**9 + nanosec) <= 0:  # it has none
            return raw
        self.restamped += 1
        stamp_ns = min(max(stamp_ns - round(self.lag_s * 1e9), 0), LATEST_STAMP_NS)
        return raw[:4] + stamp.pack(*divmod(stamp_ns, 10**9)) + raw[12:]


@dataclass
class _Headers:
    frames: set[bytes] = field(default_factory=set)
    stamps: list[Ints] = field(default_factory=list)

    def add(self, batch: Batch, *, is_ros1: bool) -> None:
        data, starts = batch.data, batch.start[batch.size >= _FRAME_AT]
        is_little = is_ros1 | (gather(data, starts + 1, 'u1') & 1 == 1)
        numbers = gather(data, starts + 4, 'V12').view('<i4').reshape(-1, 3)
        sec, nanosec, length = np.where(is_little[:, None], numbers, numbers.byteswap()).astype(np.int64).T
        self.stamps.append((sec * 10**9 + nanosec)[(sec > 0) | (nanosec > 0)])
        for start, size in zip(starts[-1:] + _FRAME_AT, length[-1:], strict=True):
            self.frames.add(data[start : start + min(size, 256)].rstrip(b'\0').lstrip(b'/'))

    def has_stamps_of(self, other: '_Headers') -> bool:
        own, its = (np.unique(np.concatenate([np.zeros(0, int), *each.stamps])) for each in (self, other))
        shared = len(np.intersect1d(own, its, assume_unique=True))
        return shared > 1 and shared >= _LEAST_SHARED * min(len(own), len(its))


def with_siblings(
    recording: Recording, checked: Analysis, changes: Mapping[str, Options]
) -> tuple[dict[str, Options], list[Sibling]]:
    """The changes with one delay for each device, and the other topics that follow an Imu or seem its own."""
    changes, reports = dict(changes), {topic_of(each.name): each for each in checked.reports}
    late = [name for name, options in changes.items() if options.lag_s]
    compasses = {absolute(each.compass_topic) for each in changes.values() if each.compass_topic}
    topics = {
        number: topic
        for number, topic in enumerate(recording.topics)
        if topic.type in _TYPES
        and topic.encoding in ('cdr', 'ros1')
        and absolute(topic.name) not in compasses
    }
    if not late or len(topics) < 2:
        return changes, []
    headers = _headers(recording, topics)
    imus = {topic.name: own for topic, own in headers.items() if topic.type == IMU.type}
    settled: set[str] = set()
    siblings: dict[Topic, Sibling] = {}
    for imu in sorted(late, key=lambda name: reports[topic_of(name)].is_raw):
        if imu in settled or not (its := imus.get(topic_of(imu))):
            continue
        settled.add(imu)
        for topic, own in headers.items():
            report, lag_s = reports.get(topic.name), changes[imu].lag_s
            if (report and report.name in settled) or (topic in siblings and siblings[topic].lag_s):
                continue
            has_frame, has_stamps = bool(own.frames & its.frames), own.has_stamps_of(its)
            why_not = _objection(checked, topic, report, imu, lag_s)
            if not (has_frame and has_stamps):
                why_not = f'it does not have the same {"stamps" if has_frame else "frame_id"}'
            if report and report.name in changes and not why_not:
                changes[report.name] = replace(changes[report.name], lag_s=lag_s)
                settled.add(report.name)
                siblings.pop(topic, None)
            elif (has_frame or has_stamps or topic.type == FIELD) and not (report and report.name in late):
                siblings[topic] = Sibling(topic, imu, 0.0 if why_not else lag_s, why_not)
    return changes, list(siblings.values())


def _objection(checked: Analysis, topic: Topic, report: SeriesReport | None, imu: str, lag_s: float) -> str:
    if not report:
        return '--topic leaves it out' * (topic.type == IMU.type and bool(checked.request.topics))
    if report.converter.options.lag_s not in (0, lag_s):
        return 'it has a lag_s of its own'
    # A filter within the device can delay the orientation alone.
    own = report.diagnosis.measured.get('lag_s')
    is_other = own and own.against != imu and own.differs(lag_s, LIMITS.lag_s)
    return 'it is not as late' * bool(is_other)


def _headers(recording: Recording, topics: Mapping[int, Topic]) -> dict[Topic, _Headers]:
    found: dict[Topic, _Headers] = defaultdict(_Headers)
    for batch in recording.batches(topics, Span(), lambda share: None):
        for number in np.unique(batch.topic_id).tolist():
            topic = topics[number]
            found[topic].add(batch[batch.topic_id == number], is_ros1=topic.encoding == 'ros1')
    return found

"""One input of the node: its subscription, its outputs and its service."""

import math
from collections.abc import Callable, Sequence
from time import monotonic
from typing import Any

from geometry_msgs.msg import Vector3Stamped
from rclpy.node import Node
from sensor_msgs.msg import Imu, MagneticField
from std_msgs.msg import Float64
from std_srvs.srv import Trigger
from visualization_msgs.msg import MarkerArray

from ..common.findings import Finding
from ..common.text import degrees, fixed
from ..convert.algebra import conjugate, product
from ..convert.derivatives import angle_rates, angle_stddevs
from ..convert.kernel import Angles
from ..convert.options import Options
from ..decode import cdr
from ..decode.aids import AidMessage, corrected_field
from ..decode.layouts import IMU, Layout
from ..decode.message import details
from ..live.pipeline import CorrectedImu, Reading
from ..live.ros.feed import Feed
from ..live.ros.graph import queue
from ..live.ros.internals import OVERRIDABLE_QOS, no_publisher_events, publisher_calls
from ..live.ros.tf import TfListener
from ..settings.inputs import Input

Encoder = Callable[[Reading], bytes | None]
# Subscribers are counted when messages come, but not more often than discovery can bring a new one.
_RECOUNT_S = 0.01


class Channel(Feed):
    def __init__(self, node: Node, source: Input, options: Options, tf: TfListener) -> None:
        super().__init__(node, source, options, tf)
        self.name = name = source.name
        self.worst: Finding | None = None  # at the last report

        advertise = self._advertise
        self._field: tuple[Callable[[], int], Callable[[bytes], None]] | None = None
        self._outputs, self._imu, self.imu_topic = [], None, ''
        for output, (message_type, encode) in _encoders(self.stream.layout).items():
            publisher = advertise(output, message_type)
            if encode:
                self._outputs.append((*_calls(publisher), encode))
        if self.stream.layout is IMU:
            publisher = advertise('imu', Imu)
            self._imu, self.imu_topic, self._corrected = (
                _calls(publisher),
                publisher.topic_name,
                CorrectedImu(),
            )
        self._count_subscribers(-math.inf)
        self.markers = advertise('markers', MarkerArray, depth=1)
        node.create_service(Trigger, f'~/{name}/zero_heading', self._zero_heading)

    def _advertise(self, output: str, message_type: Any, depth: int | None = None) -> Any:
        return self._node.create_publisher(
            message_type,
            f'~/{self.name}/{output}',
            depth or queue(reliable=True),
            event_callbacks=no_publisher_events(),
            qos_overriding_options=OVERRIDABLE_QOS,
        )

    def _aids_changed(self) -> None:
        if self.aids and self.stream.options.compass_topic and not self._field:
            publisher = self._advertise('mag', MagneticField)
            self._field, self.aids.field_topic = _calls(publisher), publisher.topic_name
            self.aids.on_field = self._publish_field
        super()._aids_changed()

    def _publish_field(self, message: AidMessage) -> None:
        assert self._field
        subscribers, publish = self._field
        if subscribers() and (frame := self._corrected.frame_of(self.stream)) is not None:
            converter = self.stream.converter
            stamp_ns = message.stamp_ns and max(message.stamp_ns - converter.correction.lag_ns, 0)
            publish(
                cdr.new_header(min(stamp_ns, cdr.LATEST_STAMP_NS), frame)
                + corrected_field(message, converter)
            )

    def handle(self, messages: Sequence[bytes]) -> None:
        if (now := monotonic()) > self._recount_at:
            self._count_subscribers(now)
        stream, publish_imu = self.stream, self._publish_imu
        for data in messages:
            reading = stream.push(data)
            if publish_imu and (imu := self._corrected(stream, reading)):
                publish_imu(imu)
            if reading:
                for publish, encode in self._wanted:
                    if encoded := encode(reading):
                        publish(encoded)

    def _count_subscribers(self, now: float) -> None:
        self._wanted = [(publish, encode) for subscribers, publish, encode in self._outputs if subscribers()]
        self._publish_imu = self._imu[1] if self._imu and self._imu[0]() else None
        self._recount_at = now + _RECOUNT_S
        self.stream.unoriented = None  # one from before anybody subscribed

    def _zero_heading(self, request: Any, response: Any) -> Any:
        reading = self.stream.latest
        if reading is None:
            response.message = f'No valid orientation has come on {self.topic} yet: there is no heading.'
            return response
        self.stream.zero_heading(reading)
        which = 'The heading' if self.health.current else 'No data is coming in; the last heading'
        response.success = True
        response.message = (
            f'{which}, {degrees(reading.angles[0])}, is now 0. Set {self.kept_zero} to keep this '
            'after a restart, or another value to undo it.'
        )
        return response

    @property
    def heading_offset_deg(self) -> str:
        """The one in use: the parameter's, or what `zero_heading` has put in its place."""
        return fixed(math.degrees(self.stream.converter.offset), 6)

    @property
    def kept_zero(self) -> str:
        return f'{self.name}.heading_offset_deg:={self.heading_offset_deg}'


def _calls(publisher: Any) -> tuple[Callable[[], int], Callable[[bytes], None]]:
    subscribers, publish = publisher_calls(publisher)
    # A transient-local output keeps messages for subscribers that have yet to come.
    latched = publisher.qos_profile.durability.name == 'TRANSIENT_LOCAL'
    return (lambda: 1) if latched else subscribers, publish


def _encoders(layout: Layout) -> dict[str, tuple[Any, Encoder | None]]:
    """Each output's type and encoder; none where the input's type cannot feed the output."""

    def vector(reading: Reading, values: Angles | None) -> bytes | None:
        if layout.strings == 1:  # the doubles follow the header at once
            header = reading.data[: reading.body]
        else:
            header = cdr.header_of(reading.data) if layout.strings else cdr.new_header(reading.stamp_ns)
        return values and cdr.vector3_stamped(header, values)

    def in_degrees(reading: Reading) -> bytes | None:
        heading, attitude, bank = map(math.degrees, reading.angles)
        return vector(reading, (heading, attitude, bank))

    def rates(reading: Reading) -> bytes | None:
        gyro: Sequence[float] | None = details(layout, reading.data, reading.body).angular_velocity
        if gyro and layout is IMU:
            gyro = reading.converter.correction.gyro(gyro)
        if gyro and reading.turn:
            gyro = product(conjugate(reading.turn), (*gyro, 0.0), reading.turn)[:3]
        return vector(reading, angle_rates(reading.converter, reading.xyzw, gyro)) if gyro else None

    def stddevs(reading: Reading) -> bytes | None:
        covariance = details(layout, reading.data, reading.body).covariance or ()
        options = reading.converter.options
        if not any(covariance):
            covariance = tuple(options.orientation_stddev**2 * (index % 4 == 0) for index in range(9))
        return vector(reading, angle_stddevs(reading.converter, reading.xyzw, covariance))

    return {
        'euler': (Vector3Stamped, lambda reading: vector(reading, reading.angles)),
        'heading': (Float64, lambda reading: cdr.float64(reading.angles[0])),
        'attitude': (Float64, lambda reading: cdr.float64(reading.angles[1])),
        'bank': (Float64, lambda reading: cdr.float64(reading.angles[2])),
        'euler_deg': (Vector3Stamped, in_degrees),
        'euler_rate': (Vector3Stamped, rates if layout.angular_velocity else None),
        'euler_stddev': (Vector3Stamped, stddevs if layout.covariance else None),
    }

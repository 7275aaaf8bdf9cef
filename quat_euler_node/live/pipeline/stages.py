"""What the options do to a message between decoding and conversion. Without such options there are none."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ...convert.algebra import IDENTITY
from ...convert.kernel import Angles, Converter
from ...convert.spikes import SPIKE, SpikeFilter
from ...convert.validity import Cause, rescaled
from ...decode.aids import with_tracked
from ...decode.cdr import LATEST_STAMP_NS, restamped
from ...decode.layouts import IMU, Layout
from ...decode.message import details
from .remount import Remount

if TYPE_CHECKING:
    from ...convert.tracking.live import Tracker

Xyzw = tuple[float, float, float, float]


@dataclass(slots=True)
class Reading:
    """One message on its way, with all that its outputs need to agree with each other."""

    data: bytes
    body: int  # where the doubles start in `data`
    stamp_ns: int  # as it came, or the node's clock for a type without one
    xyzw: Xyzw
    cause: Cause | None  # why it gives no angles
    converter: Converter
    turn: Xyzw | None = None  # from the sensor's axes to those of `base_frame`, which `xyzw` then stands for
    angles: Angles = (math.nan, math.nan, math.nan)


Stage = Callable[[Reading], None]


def look_up_mounting(remount: Remount, reading: Reading) -> None:
    """Raises LookupError while TF does not know it."""
    reading.turn = remount.turn(reading.data)


def track(tracker: 'Tracker', now_ns: Callable[[], int], reading: Reading) -> None:
    data, estimates = reading.data, reading.converter.options.estimate_orientation
    _, gyro, force = details(IMU, data, reading.body)
    own = None if reading.cause or estimates else rescaled(reading.xyzw)
    found = tracker.one((reading.stamp_ns or now_ns()) / 1e9, gyro, force, own, reading.turn)
    if found or estimates:
        x, y, z, w = found or IDENTITY
        reading.xyzw, reading.cause = (x, y, z, w), None if found else Cause.NO_ORIENTATION
    variance = tracker.yaw_variance if found else math.nan
    reading.data = with_tracked(data, reading.body, reading.converter, tracker.bias, variance, bool(data[1]))


def drop_spike(spikes: SpikeFilter, layout: Layout, reading: Reading) -> None:
    if not reading.cause:
        gyro = details(IMU, reading.data, reading.body).angular_velocity if layout is IMU else None
        speed = math.hypot(*reading.converter.correction.gyro(gyro) if gyro else ())
        if spikes.one(reading.xyzw, reading.stamp_ns, speed) == SPIKE:
            reading.cause = Cause.SPIKE


def subtract_lag(reading: Reading) -> None:
    """As `Correction.stamps`, within what a header can hold."""
    if reading.stamp_ns > 0:
        stamp_ns = reading.stamp_ns - reading.converter.correction.lag_ns
        reading.data = restamped(reading.data, min(max(stamp_ns, 0), LATEST_STAMP_NS))


def turn_to_base(reading: Reading) -> None:
    if reading.turn and not reading.cause:
        x, y, z, w = reading.converter.axis_change.remounted(rescaled(reading.xyzw), reading.turn)
        reading.xyzw = x, y, z, w

"""A run of decoded orientations from one series."""

from collections.abc import Callable
from dataclasses import dataclass

from ..convert.algebra import Floats, Ints


@dataclass(frozen=True)
class Samples:
    """Every array has one row for each message, good or bad."""

    series: str
    type: str
    recorded_ns: Ints
    stamp_ns: Ints | None  # None for a type without a header
    xyzw: Floats
    cause: Ints  # a validity.Cause, or 0 for a good orientation
    motion: Floats | None  # an Imu's angular velocity and acceleration; NaN where not reported
    frame_ids: Callable[[], list[bytes]]  # called on demand: few outputs need them

    @property
    def time_ns(self) -> Ints:
        """The header stamp, or else the recording's clock, as the node would use its own."""
        return self.recorded_ns if self.stamp_ns is None else self.stamp_ns

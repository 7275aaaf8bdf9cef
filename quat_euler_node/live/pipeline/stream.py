"""The way of each message of one live topic: decode, check, apply the options' stages, convert, count."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

from ...convert.kernel import Converter
from ...convert.options import HEADING_OPTIONS, Options
from ...convert.spikes import SpikeFilter
from ...convert.tally import Tally
from ...convert.unwrap import Unwrapper
from ...convert.validity import MAX_SQUARED_NORM, MIN_SQUARED_NORM, Cause, cause_of
from ...decode.layouts import IMU, Layout
from ...decode.message import as_version_1, decoder
from ...tf.tree import Tree
from . import stages
from .remount import Remount
from .stages import Reading, Stage, Xyzw

if TYPE_CHECKING:
    from ...convert.tracking.live import Tracker


@dataclass(frozen=True, slots=True)
class _Settings:
    converter: Converter
    stages: tuple[Stage, ...]
    unwrapper: Unwrapper | None
    remount: Remount | None
    tracker: 'Tracker | None'
    estimates: bool


class Stream:
    """One thread may push while another configures and reads: settings change in a single assignment."""

    def __init__(
        self, layout: Layout, options: Options, now_ns: Callable[[], int], tree: Tree | None = None
    ) -> None:
        """Without a `tree` the messages name no body frame, and `base_frame` leaves them as they are."""
        self.layout, self._tree, self._now_ns = layout, tree, now_ns
        self.tally = Tally()
        self.latest: Reading | None = None
        self.unoriented: Reading | None = None  # the latest sound Imu that gave no angles
        self._last_unoriented: Reading | None = None
        self.tap: Callable[[bytes], None] | None = None  # given each message that the checks can use
        self._decode = decoder(layout)
        self._last_stamp_ns = 0
        self._zero_at: Xyzw | None = None
        self._settings = self._settings_for(options, None, None)

    def push(self, data: bytes) -> Reading | None:
        """Convert one serialised message, or count why it gives no angles."""
        decoded = self._decode(data)
        if decoded is None:
            older = as_version_1(self.layout, data)
            return self.push(older) if older else self._drop(Cause.MALFORMED)
        stamp_ns, body, x, y, z, w, absent = decoded
        settings, xyzw = self._settings, (x, y, z, w)
        is_unit = MIN_SQUARED_NORM <= x * x + y * y + z * z + w * w <= MAX_SQUARED_NORM
        cause = Cause.NO_ORIENTATION if absent else None if is_unit else cause_of(xyzw)
        if cause and self.layout is not IMU:  # an Imu still has its gyro and acceleration
            return self._drop(cause)
        if self.tap:
            self.tap(data)

        time_ns = self._now_ns() if stamp_ns is None else stamp_ns
        reading = Reading(data, body, time_ns, xyzw, cause, settings.converter)
        try:
            for stage in settings.stages:
                stage(reading)
        except LookupError:
            return self._drop(cause if cause and not settings.estimates else Cause.NO_TRANSFORM)
        if reading.cause:
            self.unoriented = self._last_unoriented = reading
            return self._drop(reading.cause)

        reading.angles = settings.converter.one(*reading.xyzw)
        if settings.unwrapper:
            reading.angles = settings.unwrapper.one(reading.angles, time_ns)
        self._count(reading, stamp_ns, is_unit or settings.estimates)
        self.latest = reading
        return reading

    def _drop(self, cause: Cause) -> Reading | None:
        self.tally.dropped[cause] += 1
        return None

    def _count(self, reading: Reading, stamp_ns: int | None, is_unit: bool) -> None:
        tally, (lowest, highest) = self.tally, reading.converter.clear_of_poles
        if not is_unit:
            tally.norm_off += 1
        if not lowest < reading.angles[1] < highest:
            tally.near_pole += 1
        if stamp_ns:
            if stamp_ns < self._last_stamp_ns:
                tally.stamp_backwards += 1
            self._last_stamp_ns = stamp_ns
        elif stamp_ns == 0:
            tally.stamp_zero += 1
            tally.starts_at_zero |= not tally.valid
        tally.valid += 1

    @property
    def latest_sound(self) -> Reading | None:
        return self.latest or self._last_unoriented

    @property
    def converter(self) -> Converter:
        return self._settings.converter

    @property
    def options(self) -> Options:
        return self._settings.converter.options

    @property
    def remount(self) -> Remount | None:
        return self._settings.remount

    @property
    def tracker(self) -> 'Tracker | None':
        return self._settings.tracker

    @property
    def is_zeroed(self) -> bool:
        return self._zero_at is not None

    def configure(self, options: Options, *, forget_zero: bool) -> None:
        """The count of whole turns goes on, unless the change gives heading another meaning."""
        old, ends_zero = self._settings, forget_zero and self.is_zeroed
        if options != self.options or ends_zero:
            if ends_zero:
                self._zero_at = None
            changed = any(getattr(options, name) != getattr(self.options, name) for name in HEADING_OPTIONS)
            unwrapper = None if changed or ends_zero else old.unwrapper
            self._settings = self._settings_for(options, unwrapper, old.tracker)

    def zero_heading(self, reading: Reading) -> None:
        """Give this reading's pose heading 0 from now on."""
        self._zero_at, old = reading.xyzw, self._settings
        unwrapper = old.unwrapper and old.unwrapper.with_heading_zeroed()
        self._settings = self._settings_for(self.options, unwrapper, old.tracker)

    def _settings_for(
        self, options: Options, unwrapper: Unwrapper | None, tracker: 'Tracker | None'
    ) -> _Settings:
        converter, remount = Converter(options, self._zero_at), None
        chosen: list[Stage] = []
        if self._tree and options.looks_up_mount:
            remount = Remount(self._tree, converter, self.layout)
            chosen.append(partial(stages.look_up_mounting, remount))
        if options.drop_spikes:
            chosen.append(partial(stages.drop_spike, SpikeFilter(), self.layout))
        if options.is_tracked:
            from ...convert.tracking.live import Tracker  # most nodes need none of it

            tracker = tracker.continued(converter) if tracker else Tracker(converter)
            # An estimate is made before its spikes are looked for, and a heading is held after.
            place = bool(remount) if options.estimate_orientation else len(chosen)
            chosen.insert(place, partial(stages.track, tracker, self._now_ns))
        else:
            tracker = None
        if options.lag_s and self.layout.strings:
            chosen.append(stages.subtract_lag)
        if remount:
            chosen.append(stages.turn_to_base)
        unwrapper = unwrapper or Unwrapper() if options.heading_range == 'continuous' else None
        return _Settings(converter, tuple(chosen), unwrapper, remount, tracker, options.estimate_orientation)

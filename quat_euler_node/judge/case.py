"""One source while the rules run: what is found so far, and how it looks under the fixes so far."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..common.findings import Finding, Level
from ..common.text import as_parameters
from ..convert.algebra import Floats, Quaternion, conjugate, normalised, product, rotate
from ..convert.axes import mount_quaternion
from ..convert.conventions import CONVENTIONS, ENU, INPUT_FRAMES, NED, OPTICAL, Y_UP, Frame
from ..convert.options import Options
from ..measure.arrays import degrees_between
from ..measure.course import Course
from ..measure.fit import Estimate
from ..measure.gravity import UPS
from ..measure.motion import Motion
from ..measure.sensor import Sensor
from ..measure.turning import CHEAP_BIAS_RAD_S, RELATED, WINDOW_S, fit_turns
from ..measure.view import Up, View, reading_of
from .source import Source

FRAME_OF_UP: dict[Up, Frame] = {frame.up: frame for frame in (ENU, NED, Y_UP, OPTICAL)}
SCALE_LIMIT = 0.05  # 18° in a whole turn
UPRIGHT_DEG = 45.0  # nearer to level than to any other side


@dataclass
class Evidence:
    """What no option changes, so that a fix is tried without measuring again."""

    sensor: Sensor
    course: Course | None = None  # of a GNSS receiver on the same robot
    gnss: str = ''
    magnetometer: tuple[str, Motion] | None = None
    views: dict[object, View] = field(default_factory=dict)


class Pair(NamedTuple):
    """One source against another."""

    other: 'Case'
    scale: Estimate
    lag: Estimate | None

    @property
    def agrees(self) -> bool:
        return not self.scale.differs(1, SCALE_LIMIT)


class Case:
    def __init__(self, source: Source, evidence: Evidence) -> None:
        self.source, self.evidence, self.options = source, evidence, source.options
        self.sensor, self.motion = evidence.sensor, evidence.sensor.motion
        self.others: list[Case] = []  # on the same robot
        self.pairs: dict[Case, Pair | None] = {}  # its turning against each other's
        self.findings: list[Finding] = []
        self.measured: dict[str, Estimate] = {}
        self.passed: set[str] = set()
        self.unknown: dict[str, str] = {}
        self.motions: dict[str, str] = {}
        self.is_broken = False  # no further rule makes sense
        self.is_read = True  # false while its order or its up axis is in doubt
        self.rival_ups: set[Up] = set()  # that other explanations of its data take
        self.mounting: Quaternion | None = None  # from its axes to forward, left and up, as best known
        self.speed: Floats | None = None  # of its vehicle's wheels, at each tick

    def report(
        self,
        code: str,
        what: str,
        advice: str = '',
        *,
        level: Level = Level.WARN,
        at_s: Iterable[float] = (),
        fix: Mapping[str, Any] | None = None,
        **more: Any,
    ) -> None:
        """Every later rule sees the source under this `fix`."""
        self.findings.append(Finding(code, level, what, tuple(at_s), what, advice, fix or {}, **more))
        self.options = self.options.overlaid(fix or {})

    def unseen(self, name: str, why: str, motion: str = '') -> None:
        """`motion` would show it."""
        self.unknown[name], self.motions[name] = why, motion

    def fails(self, *codes: str) -> bool:
        return any(finding.code in codes and finding.level for finding in self.findings)

    def view_under(self, options: Options, *, keep: bool = True) -> View:
        views, key = self.evidence.views, reading_of(options)
        view = views.get(key) or View(self.sensor, options)
        return views.setdefault(key, view) if keep else view

    @property
    def view(self) -> View:
        return self.view_under(self.options)

    @property
    def expected_ups(self) -> list[Up]:
        """What the options take for up. `native` only says that heading should turn about the vertical."""
        if self.options.input_frame in INPUT_FRAMES:
            return [INPUT_FRAMES[self.options.input_frame].up]
        convention = CONVENTIONS[self.options.convention]
        return sorted((up for up in UPS if up[convention.axes[0]]), key=lambda up: up != convention.frame.up)

    @property
    def gravity_up(self) -> Up | None:
        """The world axis along which gravity lies: the expected one, unless that is refuted."""
        if not (fit := self.view.gravity_fit):
            return None
        expected = [up for up in self.expected_ups if not fit.refuted[UPS.index(up)]]
        best = min(expected, key=lambda up: fit.angle_deg[UPS.index(up)], default=None)
        return best or next((up for up, confirmed in zip(UPS, fit.confirmed, strict=True) if confirmed), None)

    @property
    def up(self) -> Up:
        """The best guess, for sources without gravity too. A raw IMU is as REP-145 has it, unless told."""
        if not self.sensor.has_orientation and self.options.input_frame == 'native':
            return ENU.up
        return self.gravity_up or next(iter(self.expected_ups), ENU.up)

    @property
    def knows_up(self) -> bool:
        if not self.sensor.has_orientation:
            return self.sensor.feels_gravity
        is_told = self.options.input_frame != 'native' or 'frame' in self.passed
        return self.is_read and bool(self.gravity_up or is_told)

    def applied_mounting(self, up: Up) -> Quaternion:
        """What the options take for the turn from its axes to forward, left and up."""
        if self.source.tf_mount and self.options.looks_up_mount:
            return normalised(self.source.tf_mount.rotation)
        return normalised(product(FRAME_OF_UP[up].body, mount_quaternion(self.options.mount_rpy_deg)))

    def level_ups(self, up: Up) -> list[Floats]:
        """Where a level vehicle has up in the sensor's axes: by the options, and by TF."""
        tf = [normalised(self.source.tf_mount.rotation)] if self.source.tf_mount else []
        applied, *by_tf = (rotate(conjugate(each), ENU.up) for each in (self.applied_mounting(up), *tf))
        # A link that leaves z up excuses no other frame: people write it for any sensor that sits straight.
        return [applied, *(each for each in by_tf if up == ENU.up or each[2] < 0.9)]

    def tilt_deg(self, up: Up) -> float:
        """Of the vehicle, usually, by whichever mounting leaves it more level."""
        sensed = self.view.some_ups(up)
        return min(float(np.median(degrees_between(sensed, each[:, None]))) for each in self.level_ups(up))

    @property
    def yawing(self) -> Floats:
        """Its turn about the vertical in each tick: the gyro's, unless that is at fault."""
        gyro, view = self.sensor.gyro, self.view
        is_sound = not self.fails('gyro_units', 'gyro_axes', 'gyro_disagrees')
        if gyro and (not self.sensor.has_orientation or (is_sound and view.gyro_agrees)):
            unit = self.sensor.unit / abs(self.options.gyro_scale)
            return view.yawing(self.up, view.gyro_axes @ gyro.rates * self.motion.seconds) * unit
        return view.yawing(self.up)

    @cached_property
    def reference(self) -> tuple[str, Floats] | None:
        """The name of what else shows the vehicle's turn, and that turn in each tick; NaN where unknown."""
        for other in self.others:
            # A flag that says NED for all sources says nothing of the wheels.
            if other.sensor.motion is self.sensor.wheels and other.knows_up and other.up == ENU.up:
                return other.source.name, self.motion.turns_of(other.motion, other.yawing)
        course = self.evidence.course
        return (self.evidence.gnss, course.turns(self.sensor.rest.ticks)) if course else None

    @cached_property
    def follows_course(self) -> bool:
        """Whether it turns as a GNSS course does. Chords blur the turns, so this is loose."""
        if not (course := self.evidence.course):
            return False
        other, own = self.view.per_window(course.turns(self.sensor.rest.ticks), self.yawing)[1]
        fit = fit_turns(other, own, WINDOW_S, CHEAP_BIAS_RAD_S)
        return bool(fit and fit.correlation > RELATED and abs(fit.scale.value - 1) < 4 * SCALE_LIMIT)


def with_advice(finding: Finding) -> Finding:
    """With the whole of it in `text`, as logs and JSON have it."""
    setting = f'Set {as_parameters(finding.fix)}.' if finding.fix else ''
    return finding._replace(text=' '.join(filter(None, [finding.what, setting, finding.advice])))

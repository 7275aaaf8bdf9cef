"""North from the magnetic field, while that has its usual strength and dip and turns against the gyro."""

import cmath
import math
from collections import deque

from .blocks import Aid
from .north import UNKNOWN_VARIANCE, Filter, Pose, in_world, pose_at

_SIGMA_RAD, _CORRELATED_S = math.radians(3), 3.0  # of a calibrated compass, whose errors last
_DISTURBED = 0.1  # of the field's strength
_GATE_RAD = math.radians(6)
_SETTLING_S = 0.5
_USUAL_S = 20.0  # the usual field is the mean over about this long
_NEW_FIELD_S = 30.0


class Compass:
    floor_rad = math.radians(2.5)

    def __init__(self, aid: Aid, declination_deg: float) -> None:
        """The aid gives the corrected field, in the sensor's axes."""
        self._aid, self._north = aid, 1j * cmath.exp(-1j * math.radians(declination_deg))
        self._usual = 0j  # level + 1j * up
        self._last_s, self._trusted_s, self._settling_s = -math.inf, 0.0, 0.0
        self.disturbed_s = self._turned = 0.0

    def step(self, poses: deque[Pose], heading: Filter) -> None:
        if not (samples := self._aid.until(poses[-1].time)):
            return
        time, (x, y, z) = samples[-1]
        pose, turn = pose_at(poses, time)
        seconds, self._last_s = min(abs(time - self._last_s), 1.0), time
        level, up = in_world(pose.rotation, (x, y, z))
        field = complex(abs(level), up)
        innovation = heading.innovation(cmath.phase(self._north * (level * turn).conjugate()))
        is_usual = not self._trusted_s or abs(field - self._usual) < _DISTURBED * abs(self._usual)
        if is_usual and abs(innovation) < max(_GATE_RAD, 3 * heading.sigma):
            self._settling_s -= seconds
        else:
            self._settling_s = _SETTLING_S
        if self._settling_s > 0:
            self._wait(seconds, pose.turning, heading)
        elif seconds:
            self._trusted_s, self.disturbed_s, self._turned = self._trusted_s + seconds, 0.0, 0.0
            self._usual += (field - self._usual) * seconds / min(self._trusted_s, _USUAL_S)
            heading.correct(innovation, _SIGMA_RAD**2 * _CORRELATED_S / seconds)

    def _wait(self, seconds: float, turning: float, heading: Filter) -> None:
        """Another field that lasts while the vehicle moves about is the right one, or the first was wrong."""
        self.disturbed_s, self._turned = self.disturbed_s + seconds, self._turned + abs(turning) * seconds
        if self.disturbed_s > _NEW_FIELD_S and (
            self._turned > math.pi / 2 or self._trusted_s < _SETTLING_S * 10
        ):
            self._trusted_s = self._settling_s = 0.0
            heading.forget(0, UNKNOWN_VARIANCE)

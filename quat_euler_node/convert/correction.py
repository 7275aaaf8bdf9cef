"""What makes a right Imu of a sensor's numbers: the options, folded into a matrix for each field."""

from collections.abc import Sequence

import numpy as np

from .algebra import IDENTITY, Floats, Quaternion, conjugate, normalised, product, rotate, turn
from .axes import AxisChange, axes_matrix
from .conventions import CONVENTIONS, ENU
from .options import Options

_ROUNDING = 1e-15


class Correction:
    """Takes the raw vectors to SI units, in the axes of the orientation's own sensor."""

    def __init__(self, options: Options) -> None:
        self.gyro_bias = np.array(options.gyro_bias)
        self.gyro_matrix = axes_matrix(options.gyro_axes) / options.gyro_scale
        self.acceleration_matrix = axes_matrix(options.acceleration_axes) / options.acceleration_scale
        self.changes_gyro = bool(self.gyro_bias.any() or (self.gyro_matrix != np.eye(3)).any())
        self._field_bias, self.field_matrix = (
            np.array(options.mag_bias),
            np.reshape(options.mag_matrix, (3, 3)),
        )
        self.lag_ns = round(options.lag_s * 1e9)

    def gyro(self, reported: Sequence[float]) -> Sequence[float]:
        return self.gyros(np.array(reported)).tolist() if self.changes_gyro else reported

    def gyros(self, reported: Floats) -> Floats:
        """With x, y and z along the last axis."""
        with np.errstate(all='ignore'):
            return (reported - self.gyro_bias) @ self.gyro_matrix.T if self.changes_gyro else reported

    def accelerations(self, reported: Floats) -> Floats:
        with np.errstate(all='ignore'):
            return reported @ self.acceleration_matrix.T

    def field(self, reported: Floats) -> Floats:
        """In tesla, and in the corrected Imu's axes."""
        with np.errstate(all='ignore'):
            return (reported - self._field_bias) @ self.field_matrix.T

    def stamps(self, stamp_ns: np.ndarray) -> np.ndarray:
        """A stamp of zero says that there is none, and no stamp goes below it."""
        return (
            np.where(stamp_ns > 0, np.maximum(stamp_ns - self.lag_ns, 0), stamp_ns)
            if self.lag_ns
            else stamp_ns
        )


class VehicleAxes:
    """From the input's axes to REP-145's: ENU, and forward, left and up. `native` keeps its frames."""

    def __init__(self, change: AxisChange, options: Options, heading_offset: float) -> None:
        convention = CONVENTIONS[options.convention]
        frame = ENU if options.input_frame == 'native' else convention.frame
        world = product(frame.world, turn(convention.axes[0], heading_offset), change.world)
        self._body = product(change.body, conjugate(frame.body))
        self.world = _matrix(world)
        # Takes four numbers whose yaw is right to x, y, z and w.
        self.quaternion = _exact(
            np.array(product(normalised(world), change.sensor(np.eye(4)), normalised(self._body)))
        )
        self.quaternion *= -1 if self.quaternion.trace() < 0 else 1

    def body(self, to_base: Quaternion | None = None) -> Floats:
        """The matrix for vectors in the sensor's axes. `to_base` is the turn that `base_frame` has found."""
        return _matrix(conjugate(product(IDENTITY if to_base is None else to_base, self._body)))


def _matrix(rotation: Quaternion) -> Floats:
    return _exact(rotate(normalised(rotation), np.eye(3)))


def _exact(matrix: Floats) -> Floats:
    """So that a right angle only moves numbers about."""
    return np.where(np.abs(matrix - matrix.round()) < _ROUNDING, matrix.round(), matrix) + 0.0

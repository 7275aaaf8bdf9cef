"""The corrected Imu as bytes, for the node and for `fix` alike."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from math import hypot
from struct import Struct

import numpy as np

from ..convert.algebra import IDENTITY, Floats
from ..convert.kernel import Converter
from ..convert.validity import rescaled
from .layouts import IMU, NOT_REPORTED

SIZE = 8 * IMU.doubles
_BASE = 'base_link'
_Vector = Callable[[float, float, float, bytes], tuple[float, float, float, bytes]]


class ImuCorrector:
    """Rewrites an Imu's doubles under one converter's options. The header is the caller's: see `frame`."""

    def __init__(self, converter: Converter, byte_order: str = '<') -> None:
        self.converter, self._order, self._axes = converter, byte_order, converter.vehicle_axes
        self._read = Struct(f'{byte_order}32x72s3d72s3d72s').unpack_from
        self._pack = Struct(f'{byte_order}4d72s3d72s3d72s').pack
        self._matrix = tuple(self._axes.quaternion.ravel().tolist())
        self._absent = Struct(f'{byte_order}d64x').pack(NOT_REPORTED)
        self._covariance = self._covariances(self._axes.world, converter.options.orientation_stddev)
        self._use(None)

    @property
    def changes_nothing(self) -> bool:
        """Whether a sound message keeps its numbers, its stamp and its frame."""
        options, correction = self.converter.options, self.converter.correction
        matrices = self._axes.quaternion, self._axes.body(), correction.acceleration_matrix
        others = (
            *(options.orientation_stddev, options.gyro_stddev, options.acceleration_stddev, options.lag_s),
            *(options.negate_yaw, options.drop_spikes, options.is_tracked, options.compass_topic),
            *(options.output_frame, options.base_frame, correction.changes_gyro),
        )
        return not any(others) and all(np.array_equal(each, np.eye(len(each))) for each in matrices)

    def __call__(
        self, data: bytes, body: int, xyzw: Sequence[float] | None, to_base: Sequence[float] | None
    ) -> bytes:
        """`body` is where the doubles start. `xyzw` is what the converter is given, or None if it is bad."""
        if to_base != self._to_base:
            self._use(to_base)
        covariance, gx, gy, gz, of_gyro, ax, ay, az, of_acceleration = self._read(data, body)
        if xyzw is None:
            (x, y, z, w), covariance = IDENTITY, self._absent
        else:
            x, y, z, w = xyzw
            if not 1e-100 < (norm := hypot(x, y, z, w)) < 1e100 or self.converter.options.negate_yaw:
                x, y, z, w = self.converter.axis_change.with_right_yaw(rescaled(xyzw))
                norm = hypot(x, y, z, w)
            a, b, c, d, e, f, g, h, i, j, k, m, n, o, p, q = self._matrix
            x, y, z, w = (
                (a * x + b * y + c * z + d * w) / norm,
                (e * x + f * y + g * z + h * w) / norm,
                (i * x + j * y + k * z + m * w) / norm,
                (n * x + o * y + p * z + q * w) / norm,
            )
            covariance = self._covariance(covariance)
        gyro, force = self._gyro(gx, gy, gz, of_gyro), self._acceleration(ax, ay, az, of_acceleration)
        return self._pack(x, y, z, w, covariance, *gyro, *force)

    def frame_under(self, to_base: Sequence[float] | None) -> bytes:
        if to_base != self._to_base:
            self._use(to_base)
        return self.frame

    def _use(self, to_base: Sequence[float] | None) -> None:
        options, correction, body = (
            self.converter.options,
            self.converter.correction,
            self._axes.body(to_base),
        )
        self._to_base = to_base
        self._gyro = self._vectors(body @ correction.gyro_matrix, options.gyro_bias, options.gyro_stddev)
        self._acceleration = self._vectors(
            body @ correction.acceleration_matrix, (0.0, 0.0, 0.0), options.acceleration_stddev
        )
        is_turned = not np.array_equal(body, np.eye(3))
        # The frame_id of the latest message; empty where it keeps its own.
        self.frame = (options.output_frame or options.base_frame or _BASE * is_turned).encode(
            errors='backslashreplace'
        )

    def _vectors(self, matrix: Floats, bias: Sequence[float], stddev: float) -> _Vector:
        (a, b, c), (d, e, f), (g, h, i) = matrix.tolist()
        (bias_x, bias_y, bias_z), covariances = bias, self._covariances(matrix, stddev)

        def corrected(x: float, y: float, z: float, covariance: bytes) -> tuple[float, float, float, bytes]:
            if not (new := covariances(covariance)):
                return x, y, z, covariance
            x, y, z = x - bias_x, y - bias_y, z - bias_z
            return a * x + b * y + c * z, d * x + e * y + f * z, g * x + h * y + i * z, new

        return corrected

    def _covariances(self, matrix: Floats, stddev: float) -> Callable[[bytes], bytes]:
        """The function gives nothing for a field that is flagged as absent."""
        kind = np.dtype(f'{self._order}f8')

        @lru_cache(maxsize=1)  # most drivers send the same one each time
        def corrected(stored: bytes) -> bytes:
            given = np.frombuffer(stored, kind).reshape(3, 3)
            if given[0, 0] == NOT_REPORTED:
                return b''
            with np.errstate(all='ignore'):
                new = matrix @ given @ matrix.T if given.any() else np.eye(3) * stddev**2
            return (new + 0.0).astype(kind).tobytes()

        return corrected

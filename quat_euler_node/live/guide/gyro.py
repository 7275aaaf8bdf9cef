"""The gyro's bias, scale and axes, once the motions have shown how to read the orientation."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...convert.axes import axes_matrix, axes_text
from ...convert.options import Options
from ...measure.arrays import length
from ...measure.fit import BLOCKS, SURE_SIGMAS, Estimate, jackknife, regress
from ...measure.sensor import known_factor
from ...measure.turning import GYRO_BIAS_PRIOR_RAD_S, MIN_CORRELATION
from ...measure.view import View
from .readings import Reading
from .solve import Seen

_SCALE_ERROR = 0.07  # twice what a good gyro has: a right angle comes out 6° off


class GyroNumbers(NamedTuple):
    """They describe the sensor, whatever the options correct. What the motions do not show is None."""

    bias: Estimate | None = None  # in its own axes and units
    scale: Estimate | None = None
    axes: str | None = None
    skew_deg: Estimate | None = None  # of those axes from the orientation's

    def fix(self, present: Options) -> dict[str, Any]:
        """The options that are surely wrong, and by enough to hurt."""
        fix: dict[str, Any] = {}
        sign, unit = math.copysign(1, present.gyro_scale), abs(present.gyro_scale)
        if self.scale and self.scale.differs(unit, _SCALE_ERROR * unit):
            unit = known_factor(self.scale.value) or 1.0
            unit = self.scale.value if self.scale.differs(unit, _SCALE_ERROR * unit) else unit
            fix['gyro_scale'] = sign * float(f'{unit:.6g}')
        if self.axes and (axes := axes_text(sign * axes_matrix(self.axes))) != present.gyro_axes:
            fix['gyro_axes'] = axes
        if self.bias and self.scale and self.bias.differs(present.gyro_bias, GYRO_BIAS_PRIOR_RAD_S * unit):
            fix['gyro_bias'] = [float(f'{each:.3g}') for each in self.bias.value]
        return fix

    def in_words(self) -> dict[str, str]:
        """By the option that corrects each."""
        words = {}
        if self.bias and self.scale:
            bias = self.bias.times(math.degrees(1) / self.scale.value)
            pairs = (f'{value:.2f} ± {sigma:.2f}' for value, sigma in zip(*bias[:2], strict=True))
            words['gyro_bias'] = f'bias {", ".join(pairs)} °/s'
        if self.scale:
            words['gyro_scale'] = f'scale {self.scale.value:#.4g} ± {self.scale.sigma:.2g}'
        if self.axes and (skew := self.skew_deg):
            words['gyro_axes'] = f'axes {self.axes}, off by {skew.value:.1f}° ± {skew.sigma:.1f}°'
        return words


def measure_gyro(seen: Seen, reading: Reading) -> GyroNumbers:
    sensor = seen.track.sensor
    if not (gyro := sensor.gyro) or gyro.whole.sum() < BLOCKS:
        return GyroNumbers()
    view = View(sensor, reading.options)
    columns = gyro.windows.sum(np.r_[view.turns, [sensor.motion.seconds]])[:, gyro.whole]
    # A matrix rather than a rotation, as a gyro's axes may be mirrored. The last row is what time alone adds.
    fitted = np.stack([regress(columns, axis[gyro.whole])[0] for axis in gyro.window_turns], axis=-1)
    size = np.median(length(fitted[0, :3].T)) + 1e-30
    matrix, bias = jackknife(fitted[:, :3] / size), jackknife(fitted[:, 3])
    axes = _axes_of(matrix)
    fit = (View(sensor, replace(reading.options, gyro_axes=axes, gyro_scale=1)) if axes else view).gyro_fit
    if not fit or fit.correlation < MIN_CORRELATION:
        return GyroNumbers(sensor.rest.bias)
    # A hand never rests, so there the bias is what the orientation does not share. If that is nothing about
    # the vertical, the heading may be following the bias, as fast as it moved while it was held.
    vertical = reading.ups(seen.holds[0].pose) @ matrix.value
    hidden = np.mean([length(hold.rate) for hold in seen.holds]) * vertical
    bias = bias._replace(sigma=np.hypot(bias.sigma, hidden * (np.abs(bias.value) < SURE_SIGMAS * bias.sigma)))
    return GyroNumbers(
        sensor.rest.bias or bias.times(sensor.unit), fit.scale.times(sensor.unit), axes, fit.skew_deg
    )


def _axes_of(matrix: Estimate) -> str | None:
    """None unless it turned about all three: a turn and a tilt alone leave the third one's sign open."""
    axes = np.round(matrix.value)
    is_sure = (np.abs(matrix.value - axes) + SURE_SIGMAS * matrix.sigma < 1).all()
    return axes_text(axes) if is_sure and np.array_equal(axes @ axes.T, np.eye(3)) else None

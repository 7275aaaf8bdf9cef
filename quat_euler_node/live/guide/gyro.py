"""The gyro's bias, scale and axes, once the motions have shown how to read the orientation."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...convert.axes import axes_matrix, axes_text
from ...convert.options import Options
from ...judge.limits import LIMITS
from ...measure.arrays import length
from ...measure.fit import SURE_SIGMAS, Estimate
from ...measure.gyro_axes import fit_gyro_matrix
from ...measure.sensor import known_factor
from ...measure.turning import MIN_CORRELATION
from ...measure.view import View
from .evidence import Seen
from .readings import Reading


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
        if self.scale and self.scale.differs(unit, LIMITS.gyro_scale * unit):
            unit = known_factor(self.scale.value) or 1.0
            unit = self.scale.value if self.scale.differs(unit, LIMITS.gyro_scale * unit) else unit
            fix['gyro_scale'] = sign * float(f'{unit:.6g}')
        if self.axes and (axes := axes_text(sign * axes_matrix(self.axes))) != present.gyro_axes:
            fix['gyro_axes'] = axes
        most_bias = math.radians(LIMITS.drift_deg_s) * unit
        if self.bias and self.scale and self.bias.differs(present.gyro_bias, most_bias):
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
    sensor = seen.track.signals.sensor
    if not (gyro := sensor.gyro):
        return GyroNumbers()
    view = View(sensor, reading.options)
    windows = gyro.windows.sum(view.turns), gyro.window_turns, gyro.windows.seconds
    if not (found := fit_gyro_matrix(*(each[..., gyro.whole] for each in windows))):
        return GyroNumbers()
    (matrix, bias), axes = found, found.axes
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

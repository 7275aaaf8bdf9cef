"""Notes an Imu whose covariances are zero, or far from its noise at rest. It never fails.

robot_localization raises a zero variance to 1e-9, and so trusts that value wholly.
"""

from ...common.findings import Level
from ..case import Case

_FAR = 100.0  # ten times the noise: owners allow for bias and vibration, but not that much


def check(case: Case) -> None:
    given, options = case.source.ticks.variances, case.options
    if given is None or case.source.now is not None or not (case.sensor.gyro or case.sensor.gravity):
        return
    names, scales = ('gyro', 'acceleration'), (options.gyro_scale, options.acceleration_scale)
    rows = list(zip(names, given[1:], case.sensor.rest.variances, scales, strict=True))
    zero = [name for name, variance in zip(('orientation', *names), given, strict=True) if variance == 0]
    zero = [name for name in zero if not getattr(options, f'{name}_stddev')]
    zero = zero if case.sensor.has_orientation else [name for name in zero if name in names]
    far = [
        name
        for name, variance, noise, _ in rows
        if noise and variance > 0 and not 1 / _FAR < variance / noise < _FAR
    ]
    noises = ', '.join(f'{name} {noise / scale**2:.2g}' for name, _, noise, scale in rows if noise)
    if zero or far:
        what = f'Zero covariance for {", ".join(zero)}. ' * bool(zero)
        what += f'Covariance far from the noise for {", ".join(far)}. ' * bool(far)
        case.report(
            'covariance',
            what + (f'Variances at rest: {noises}.' if noises else 'A standstill would measure them.'),
            level=Level.OK,
            saved={
                f'{name}_stddev': float(f'{noise**0.5 / abs(scale):.2g}')
                for name, _, noise, scale in rows
                if noise and name in zero
            },
        )

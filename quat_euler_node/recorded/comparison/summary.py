"""A comparison as a few lines of text, or as JSON."""

import json
import math
from collections.abc import Sequence
from typing import NamedTuple

from ...common.text import counted, degrees, fixed, printable
from ...convert.algebra import product
from ...convert.axes import mount_quaternion
from ...convert.options import Options
from .api import options_of
from .errors import rpy_deg
from .recordings import Side
from .result import Comparison, Rpy

_EQUAL_SHARE = 0.02  # good gyros differ by this much
_FLIPPED_DEG = 135.0  # nearer upside down than on its side


class Line(NamedTuple):
    label: str
    text: str
    paste: Sequence[str] = ()  # the parts of the text that are to be copied
    worst_s: Sequence[float] = ()  # when the error that it gives is largest


class Summary(NamedTuple):
    sources: list[Line]
    results: list[Line]
    flags: str = ''  # for the report, as the terminal has them above the result
    warnings: Sequence[str] = ()


def as_json(result: Comparison, sides: tuple[Side, Side], *, in_degrees: bool) -> str:
    names = {
        role: {'path': str(side.path), 'series': side.name, 'options': side.series.options, 'note': side.note}
        for role, side in zip(('reference', 'estimate'), sides, strict=True)
    }
    return json.dumps(names | result.as_data(degrees=in_degrees), indent=2, allow_nan=False)


def summarise(result: Comparison, sides: tuple[Side, Side], align: str, lag: float | None) -> Summary:
    sources, seconds = [], result.rows.seconds
    for role, side in zip(('reference', 'estimate'), sides, strict=True):
        sources += [Line(role, f'{side.name} of {side.path}')] + [Line('', side.note)] * bool(side.note)
    sources.append(Line('paired', f'{counted(result.pairs, "sample")} over {seconds[-1]:.1f} s'))
    lines = [Line('delay', _delay(result, given=lag is not None, fitted=align != 'none'))]
    lines += (
        _mounting(result, options_of(sides[1].series)) if align == 'all' else [Line('mounting', 'not fitted')]
    )
    lines.append(Line('world', _world(result) if align != 'none' else 'not fitted'))
    for name, error in result.error.items():
        text = ', '.join(f'{degrees(value, 3)} {key}' for key, value in error.items())
        if name == 'total':
            lines.append(Line('error', text, worst_s=[float(seconds[result.rows.total.argmax()])]))
        else:
            lines.append(Line(f'  {name}', text + f' (about {result.vertical})' * (name == 'heading')))
    drift = result.heading_drift_per_minute
    text = 'undetermined: too short, or they do not turn alike'
    lines.append(Line('drift', text if drift is None else f'{degrees(drift, 2)} of heading per minute'))
    return Summary(
        sources, [*lines, Line('turning', _turning(result.turn_scale, result.sigma['turn_scale']))]
    )


def as_text(summary: Summary) -> str:
    return '\n'.join(
        f'{line.label:<11}{printable(line.text)}' for line in (*summary.sources, *summary.results)
    )


def _delay(result: Comparison, *, given: bool, fitted: bool) -> str:
    if result.lag_s is None:
        return 'undetermined: the motion is steady, repeats, or differs too much, so many delays fit'
    if given or not fitted:
        return f'{fixed(result.lag_s, 4)} s, {"as given" if given else "not fitted"}'
    lag = _with_sigma(result.lag_s, result.sigma['lag_s'], 4)
    return f'{lag} s: the estimate is {"late" if result.lag_s >= 0 else "early"}'


def _turning(scale: float | None, sigma: float | None) -> str:
    if scale is None:
        return 'undetermined: they hardly turn about one vertical'
    if abs(scale - 1) < _EQUAL_SHARE:
        return f'both turn equally far ({_with_sigma(scale, sigma, 3)} times)'
    if abs(scale) < 1e-6:
        return 'only the reference turns'
    further, factor = ('estimate', abs(scale)) if abs(scale) >= 1 else ('reference', 1 / abs(scale))
    times = _with_sigma(factor, sigma and sigma * factor / abs(scale), 3 if factor < 2 else 2)
    return f'the {further} turns {times} times as far' + ', the opposite way' * (scale < 0)


def _with_sigma(value: float, sigma: float | None, digits: int) -> str:
    return fixed(value, digits) + (f' ± {fixed(max(sigma, 10**-digits), digits)}' if sigma else '')


def _mounting(result: Comparison, options: Options) -> list[Line]:
    rpy = result.mount_rpy_deg
    if rpy is None:
        return [
            Line(
                'mounting', 'undetermined: it needs turns about two axes, or a level reference on flat ground'
            )
        ]
    angles = [angle or 0.0 for angle in rpy]
    named = _named(rpy, result.sigma['mount_rpy_deg'])
    named += ': flat ground cannot show it. With yaw taken as 0:' * (rpy[2] is None)
    if any(options.mount_rpy_deg):  # what is pasted replaces the estimate's present mounting
        whole = product(mount_quaternion(angles), mount_quaternion(options.mount_rpy_deg))
        angles = rpy_deg(whole)[0].tolist()
    listed = ', '.join(fixed(angle, 2) for angle in angles)
    urdf = ' '.join(fixed(math.radians(angle), 4) for angle in angles)
    option, attribute = f'mount_rpy_deg: [{listed}]', f'rpy="{urdf}"'
    return [Line('mounting', named), Line('', f'{option}    URDF: {attribute}', [option, attribute])]


def _world(result: Comparison) -> str:
    rpy = result.world_rpy_deg
    if rpy is None:
        return 'undetermined, as the mounting is'
    flipped = abs(rpy[0] or 0) > _FLIPPED_DEG and rpy[2] is None
    return _named(rpy, result.sigma['world_rpy_deg']) + '; z is opposite, or heading runs backwards' * flipped


def _named(rpy: Rpy, sigmas: Rpy) -> str:
    return ', '.join(
        f'{name} undetermined' if angle is None else f'{name} {_with_sigma(angle, sigma, 2)}°'
        for name, angle, sigma in zip(('roll', 'pitch', 'yaw'), rpy, sigmas, strict=True)
    )

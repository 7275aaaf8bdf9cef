"""`quat_euler convert`"""

import json
import math

from ..convert.kernel import ANGLE_NAMES, Converter
from ..convert.options import Options
from ..convert.validity import NORM_TOLERANCE, InvalidQuaternion
from ..errors import CommandError
from ..text import degrees, fixed, print_warning


def convert(components: list[float], options: Options, *, wxyz: bool, as_json: bool) -> None:
    xyzw = components[1:] + components[:1] if wxyz else components
    try:
        angles = dict(zip(ANGLE_NAMES, Converter(options).one(*xyzw), strict=True))
    except InvalidQuaternion as error:
        raise CommandError(f'no angles: {error}') from None
    if abs((norm := math.hypot(*xyzw)) - 1) > NORM_TOLERANCE:
        print_warning(f'the norm is {norm:.6g}, not 1; the angles ignore it.')
    if as_json:
        print(json.dumps(angles))
    else:
        for name, angle in angles.items():
            print(f'{name:<8} {degrees(angle, 6):>12} {fixed(angle, 9):>13} rad')

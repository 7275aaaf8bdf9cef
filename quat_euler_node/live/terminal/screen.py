"""The live display of `watch` and `demo`: instruments on a terminal, plain lines in a pipe."""

import math
import time
from collections.abc import Sequence
from contextlib import ExitStack

from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.table import Table
from rich.text import Text

from ...common.findings import Finding, Level
from ...common.text import degrees, fixed, print_warning, printable
from ...convert.conventions import CONVENTIONS
from ...convert.kernel import ANGLE_NAMES, Angles
from ...convert.options import Options
from ...convert.scene import compass_direction, pose_in_enu
from . import instruments

REDRAW_S, _PLAIN_LINE_S = 0.1, 0.25
_COLOURS = {Level.OK: 'green', Level.WARN: 'yellow', Level.ERROR: 'red', Level.STALE: 'magenta'}


class Screen(ExitStack):
    def __init__(self, options: Options) -> None:
        super().__init__()
        self.options = options
        self._next_draw = 0.0
        self._told: set[str] = set()
        console = Console()
        self._live = None
        if console.file.isatty() and not console.is_dumb_terminal:
            self._live = self.enter_context(Live(console=console, auto_refresh=False))

    def show(self, title: str, angles: Angles | None, rate_hz: float, findings: Sequence[Finding]) -> None:
        """Call as often as is convenient; it draws at its own pace."""
        now = time.monotonic()
        if now < self._next_draw:
            return
        if self._live:
            self._next_draw = now + 0.9 * REDRAW_S  # a caller on this very period is never skipped
            self._live.update(panel(title, self.options, angles, rate_hz, findings), refresh=True)
            return
        for finding in findings:
            if finding.level and finding.code not in self._told:
                print_warning(finding.text)
        self._told = {finding.code for finding in findings}
        if angles:
            self._next_draw = now + _PLAIN_LINE_S
            values = (fixed(math.degrees(angle), 2) for angle in angles)
            cells = [f'{name} {value:>7}' for name, value in zip(ANGLE_NAMES, values, strict=True)]
            print(*cells, f'deg  {rate_hz:.1f} Hz', sep='  ', flush=True)


def panel(
    title: str, options: Options, angles: Angles | None, rate_hz: float, findings: Sequence[Finding]
) -> RenderableType:
    values = [degrees(angle, 2) for angle in angles] if angles else ['-'] * 3
    readings = [*zip(ANGLE_NAMES, values, strict=True), ('rate', f'{rate_hz:.1f} Hz')]
    numbers = Text('\n\n' + '\n\n'.join(f'{name:<8} {value:>10}' for name, value in readings), 'bold')
    row = Table.grid(padding=(0, 3))
    if angles:
        convention = CONVENTIONS[options.convention]
        horizon = instruments.horizon(pose_in_enu(convention, angles))
        row.add_row(numbers, horizon, instruments.compass(compass_direction(convention, angles)))
    else:
        row.add_row(numbers + '\n' * (instruments.ROWS - 9))
    notes = [
        Text.assemble((f'{finding.level.name} ', _COLOURS[finding.level]), printable(finding.text))
        for finding in findings
    ]
    heading = Text(printable(title), 'bold', no_wrap=True, overflow='ellipsis')
    return Group(heading, Text(options.describe(), 'dim'), '', row, '', *notes or [Text('OK', 'green')])

"""The public function for recordings."""

import os
import warnings
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..common.errors import needing_extra
from ..convert.algebra import Floats, Ints
from ..convert.options import OPTION_NAMES, Options
from ..convert.validity import Cause

if TYPE_CHECKING:
    from .bag import Rows


@dataclass(frozen=True)
class Series:
    """The valid orientations of one series, a row for each, in recording order."""

    stamp_ns: Ints  # the header stamp; the recording time for a type without a header
    recorded_ns: Ints
    angles: Floats  # shape (n, 3): heading, attitude and bank in radians
    dropped: dict[str, int]  # the number of bad messages, by cause; 0 for any that is not listed
    options: dict[str, Any] = field(default_factory=dict)  # that it was converted with
    # As in the JSON of `quat_euler check`:
    measured: dict[str, dict[str, Any]] = field(default_factory=dict)
    findings: list[dict[str, Any]] = field(default_factory=list)
    fix: dict[str, Any] = field(default_factory=dict)
    robot_fix: dict[str, Any] = field(default_factory=dict)
    assumed: list[str] = field(default_factory=list)
    suggestions: list[dict[str, Any]] = field(default_factory=list)
    residuals: dict[str, dict[str, Any]] = field(default_factory=dict)


def read_bag(
    path: str | os.PathLike[str],
    *,
    topics: str | Sequence[str] = (),
    start: float | None = None,
    end: float | None = None,
    params_file: str | os.PathLike[str] | None = None,
    node: str | None = None,
    msg_path: str | os.PathLike[str] | Sequence[str | os.PathLike[str]] = (),
    columns: str | Mapping[str, int | str] | None = None,
    time_unit: str | None = None,
    rate: float | None = None,
    convention: str = 'euclideanspace',
    component_order: str = 'xyzw',
    invert: bool = False,
    mount_rpy_deg: Sequence[float] = (0.0, 0.0, 0.0),
    input_frame: str = 'native',
    pole_band_deg: float = 0.0,
    heading_offset_deg: float = 0.0,
    heading_range: str = 'signed',
    negate_yaw: bool = False,
    base_frame: str | None = '',
    drop_spikes: bool = False,
    gyro_bias: Sequence[float] = (0.0, 0.0, 0.0),
    gyro_scale: float = 1.0,
    gyro_axes: str = 'x,y,z',
    acceleration_scale: float = 1.0,
    acceleration_axes: str = 'x,y,z',
    lag_s: float = 0.0,
    output_frame: str = '',
    orientation_stddev: float = 0.0,
    gyro_stddev: float = 0.0,
    acceleration_stddev: float = 0.0,
    estimate_orientation: bool = False,
    track_gyro_bias: bool = False,
    heading_source: str = 'imu',
    wheels_topic: str = '',
    compass_topic: str = '',
    gnss_topic: str = '',
    mag_bias: Sequence[float] = (0.0, 0.0, 0.0),
    mag_matrix: Sequence[float] = (1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0),
    declination_deg: float = 0.0,
) -> dict[str, Series]:
    """Convert the orientations in a recording or text log, and return each series by name.

    Needs the `bag` extra.

    `topics` chooses topics or series (default: all with orientations). `start` and `end` are seconds
    from the recording's start. `params_file` gives each series the options of its input, as for the node
    `node`; keywords that are not at their defaults override it. `msg_path` holds missing .msg files.
    `columns`, as {'t': 0, 'x': 'qx', ...}, `time_unit` and `rate` settle what a log leaves open.
    `base_frame` looks the mounting up in TF, and `drop_spikes` leaves out samples that no motion explains.
    The options from `gyro_bias` on correct the raw sensors and the stamps, before they are checked.
    `estimate_orientation` gives angles from gyro and acceleration, and needs the `estimate` extra.
    Those after it learn the gyro's bias, and hold heading to north by a compass or by GNSS.
    The other options are those of `quat_to_euler`. A damaged recording gives what can be read, and a
    UserWarning.

    Raises:
        BagError: The recording is unreadable, or holds no messages of what was asked for.
        ValueError: An option, the parameter file or `msg_path` is wrong.
    """
    given: dict[str, Any] = locals() | {'base_frame': base_frame or ''}
    with needing_extra('bag'):
        from ..settings.inputs import Settings
        from ..settings.params_file import read_settings
        from ..source.log.hints import hints_from
        from .bag import Request, analyse

    options = Options(**{name: given[name] for name in OPTION_NAMES})
    settings = Settings(options)
    if params_file is not None:
        settings = read_settings(Path(params_file), node, options.changed(), warnings.warn)
    folders = [msg_path] if isinstance(msg_path, str | os.PathLike) else msg_path
    names = [topics] if isinstance(topics, str) else topics
    hints = hints_from(columns, time_unit, rate)
    request = Request(Path(path), settings, names, start, end, [Path(folder) for folder in folders], hints)
    pieces = Pieces()
    reports = analyse(request, warnings.warn, keep=pieces.add).reports
    found = {report.name: report.diagnosis.as_data() for report in reports}
    keys = 'measured', 'findings', 'fix', 'robot_fix', 'assumed', 'suggestions', 'residuals'
    return {
        name: replace(series, **{key: found[name][key] for key in keys})
        for name, series in pieces.joined().items()
    }


class Pieces:
    """Gathers the batches of a recording into whole series."""

    def __init__(self) -> None:
        self._columns: dict[str, list[tuple[np.ndarray, ...]]] = defaultdict(list)
        self._options: dict[str, Options] = {}
        self.types: dict[str, str] = {}

    def add(self, batch: list['Rows']) -> None:
        for rows in batch:
            name, causes = rows.samples.series, rows.samples.cause[rows.samples.cause != 0]
            self._columns[name].append((rows.stamp_ns, rows.recorded_ns, rows.angles, causes))
            self._options[name], self.types[name] = rows.converter.options, rows.samples.type

    def joined(self) -> dict[str, Series]:
        series = {}
        for name, columns in sorted(self._columns.items()):
            stamp_ns, recorded_ns, angles, causes = map(np.concatenate, zip(*columns, strict=True))
            dropped = Counter({cause.key: 0 for cause in Cause if cause <= Cause.MALFORMED})
            dropped.update({Cause(cause).key: int(n) for cause, n in enumerate(np.bincount(causes)) if n})
            series[name] = Series(stamp_ns, recorded_ns, angles, dropped, asdict(self._options[name]))
        return series

"""Everything that the summary says about one series, gathered in one pass."""

import math
from dataclasses import asdict
from typing import Any

import numpy as np

from ..convert.kernel import ANGLE_NAMES, Converter
from ..convert.unwrap import changes
from ..convert.validity import NORM_TOLERANCE, Cause
from ..diagnose import motion
from ..diagnose.findings import Finding
from ..diagnose.tally import DOUBTS, Tally
from .conversion import Rows
from .statistics import CircularAngle, LinearAngle, Timeline

_MAX_MOTION_SAMPLES = 8192


class SeriesReport:
    def __init__(self, name: str, type_name: str, converter: Converter) -> None:
        self.name, self.type, self.converter = name, type_name, converter
        self.tally = Tally()
        self.outside_findings: list[Finding] = []  # from TF
        self._has_header = False
        self._last_stamp_ns = 0
        self._by_stamp, self._by_recording = Timeline(), Timeline()
        heading_range = converter.options.heading_range
        self._heading = CircularAngle(heading_range)
        self._attitude = LinearAngle()
        self._bank = CircularAngle('signed' if heading_range == 'positive' else heading_range)
        self._norms = (math.inf, 0.0)
        # Evenly spaced samples of the whole series; the spacing doubles whenever they get too many.
        self._motion = np.empty((0, motion.COLUMNS))
        self._motion_stride = 1

    def add(self, rows: Rows) -> None:
        counts = np.bincount(rows.samples.cause, minlength=max(Cause) + 1).tolist()
        for cause in Cause:
            self.tally.dropped[cause] += counts[cause]
        if not len(rows.valid):
            return
        self._count_doubts(rows)
        heading = self._heading.unwrapped(rows.angles[:, 0])
        self._heading.add(heading)
        self._attitude.add(rows.angles[:, 1])
        self._bank.add(self._bank.unwrapped(rows.angles[:, 2]))
        self._by_stamp.add(rows.stamp_ns, heading)
        self._by_recording.add(rows.recorded_ns, heading)
        self._sample_motion(rows)
        self.tally.valid += len(rows.valid)

    def _count_doubts(self, rows: Rows) -> None:
        with np.errstate(over='ignore'):
            norms = np.sqrt(np.einsum('ij,ij->i', rows.xyzw, rows.xyzw))
            if not 1e-100 < norms.min() <= norms.max() < 1e100:
                norms = np.minimum(np.hypot.reduce(rows.xyzw, axis=1), np.finfo(float).max)
        self._norms = min(self._norms[0], float(norms.min())), max(self._norms[1], float(norms.max()))
        self.tally.norm_off += int(((norms < 1 - NORM_TOLERANCE) | (norms > 1 + NORM_TOLERANCE)).sum())
        self.tally.near_pole += int(self.converter.near_pole(rows.angles).sum())
        if rows.samples.stamp_ns is not None:
            self._has_header = True
            stamps = rows.stamp_ns[rows.stamp_ns != 0]
            self.tally.stamp_zero += len(rows.stamp_ns) - len(stamps)
            if len(stamps):
                self.tally.stamp_backwards += int((changes(stamps, self._last_stamp_ns) < 0).sum())
                self._last_stamp_ns = int(stamps[-1])

    def _sample_motion(self, rows: Rows) -> None:
        if rows.samples.motion is None:
            return
        picked = slice(-self.tally.valid % self._motion_stride, None, self._motion_stride)
        seconds = (rows.recorded_ns[picked] - self._by_recording.first_ns) / 1e9
        new = np.column_stack([seconds, rows.xyzw[picked], rows.samples.motion[rows.valid[picked]]])
        self._motion = np.concatenate([self._motion, new])
        while len(self._motion) > _MAX_MOTION_SAMPLES:
            self._motion, self._motion_stride = self._motion[::2], self._motion_stride * 2

    @property
    def stamps_usable(self) -> bool:
        """Whether header stamps can serve as the time axis. Simulated time may start at zero."""
        zeros = self.tally.stamp_zero - (self._by_stamp.first_ns == 0)
        in_order = zeros <= 0 and not self.tally.stamp_backwards
        return self._has_header and in_order and self._by_stamp.duration_s > 0

    @property
    def findings(self) -> list[Finding]:
        options = self.converter.options
        findings = (
            motion.motion_findings(self._motion, options)
            + self.tally.findings(options)
            + self.outside_findings
        )
        if 'tf_static:' in self.name:  # static transforms hold for all time, whatever their stamps
            findings = [finding for finding in findings if not finding.code.startswith('stamp_')]
        return sorted(findings, key=lambda finding: -finding.level)

    def result(self, unit: float) -> dict[str, Any]:
        """The series' part of the JSON summary; `unit` is how many of the angle unit make a radian."""
        time = self._by_stamp if self.stamps_usable else self._by_recording
        valid, drift = self.tally.valid, time.heading.slope
        angles = {
            name: {key: value and value * unit for key, value in angle.result().items()} if valid else None
            for name, angle in zip(ANGLE_NAMES, (self._heading, self._attitude, self._bank), strict=True)
        }
        return {
            'topic': self.name,
            'type': self.type,
            'options': asdict(self.converter.options),
            'valid': valid,
            'dropped': {cause.key: count for cause, count in self.tally.dropped.items()},
            'clock': 'header' if self.stamps_usable else 'recorded',
            'duration_s': time.duration_s if valid else None,
            'rate_hz': (valid - 1) / time.duration_s if time.duration_s > 0 else None,
            'longest_gap_s': time.longest_gap_ns / 1e9 if valid > 1 else None,
            **{name: getattr(self.tally, name) for name in DOUBTS},
            'norm': {'min': self._norms[0], 'max': self._norms[1]} if valid else None,
            **angles,
            'heading_drift_per_minute': drift and drift * 60 * unit,
            'findings': [
                {'code': finding.code, 'level': finding.level.name, 'text': finding.text}
                for finding in self.findings
            ],
        }

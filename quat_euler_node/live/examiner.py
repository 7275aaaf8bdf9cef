"""Runs the checks on the recent past of live streams, so that a finding clears when its cause ends."""

import json
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ..common.findings import Finding
from ..common.text import as_parameters
from ..convert.algebra import Floats
from ..convert.options import Options
from ..decode.block import BlockDecoder
from ..decode.definitions import Types
from ..decode.samples import Samples
from ..decode.shapes import shapes_of
from ..decode.single import declared_in
from ..decode.vendors import Vendor
from ..judge.diagnosis import NOT_JUDGED, Diagnosis
from ..judge.judge import judge
from ..judge.source import Body, Kind, Source, kind_of
from ..measure.ticks import Ticks
from ..show.plan import Means, as_sentences, plan_for
from ..source.batch import Batch
from ..tf.mounting import TfMount
from .pipeline import Stream

JUDGE_EVERY_S = 2.0
_WINDOW_S, _JUMP_WINDOW_S = 30.0, 10.0
# A finding clears early if this much of the latest data passes the test that it failed.
_RECENT_S = 4.0
_CLEARED_BY = {
    'component_order': 'gyro',
    'invert': 'gyro',
    'identity': 'continuity',
    'gyro_bias': 'gyro_bias',
    'lag': 'lag_s',
    'tf_disagrees': 'nothing',
}
_MOST_WAITING, _MOST_UNCOLLECTED = 4000, 8000


class Examiner:
    """The evidence on one stream. Its messages are decoded again in blocks, off the per-message path."""

    def __init__(self, stream: Stream, now: float) -> None:
        self._stream, self._collected = stream, now
        self._arrived: deque[bytes] = deque(maxlen=_MOST_UNCOLLECTED)
        layout, stream.tap = stream.layout, self._arrived.append
        self._decode = BlockDecoder('', shapes_of(layout.type, Types({}), [], print, search=True), print)
        self._waiting: list[bytes] = []
        self._clocks: list[Floats] = []
        self._ticks, self._is_estimated = Ticks(), False
        self._judged: tuple[float, Options | None] = (now, None)
        self._diagnosis = NOT_JUDGED
        # What only the stream's owner knows.
        self.name, self.kind = '', kind_of(layout.type, is_imu=layout.acceleration is not None)
        self.vendor: Vendor | None = None
        self.mount_of: Callable[[str], tuple[TfMount | None, bool]] = lambda frame: (None, True)

    @property
    def diagnosis(self) -> Diagnosis:
        return self._diagnosis if self._judged[1] == self._stream.options else NOT_JUDGED

    def findings(self, counted: list[Finding]) -> list[Finding]:
        return self.diagnosis.adding(counted).findings

    def values(self) -> dict[str, str]:
        """For a diagnostic status."""
        diagnosis = self.diagnosis
        return {
            'fix': as_parameters(diagnosis.fix) or 'none',
            'to_do': ' '.join(as_sentences(plan_for([('', diagnosis)], Means()))) or 'nothing',
            **{name: json.dumps(each.as_data()) for name, each in diagnosis.measured.items()},
            **({'robot_fix': json.dumps(diagnosis.robot_fix)} if diagnosis.robot_fix else {}),
        }

    def collect(self, now: float) -> None:
        queue, since, self._collected = self._arrived, self._collected, now
        if count := len(queue):
            self._waiting += [queue.popleft() for _ in range(count)]
            self._clocks.append(since + (now - since) / count * np.arange(1, count + 1))
            if len(self._waiting) > _MOST_WAITING:
                self.digest()

    def is_due(self, now: float) -> bool:
        when, options = self._judged
        has_news = bool(self._waiting or self._diagnosis is not NOT_JUDGED)
        return has_news and (now - when >= JUDGE_EVERY_S or options != self._stream.options)

    def source(self, now: float) -> Source:
        self.digest()
        self._ticks = self._ticks.since(now - _WINDOW_S, now - _JUMP_WINDOW_S)
        frame = self._ticks.body_frame
        mount, rigid = self.mount_of(frame) if frame and self.kind != Kind.LINK else (None, True)
        fixed_frame = self.vendor.input_frame if self.vendor else None
        body = Body('/tf', mount.base_frame, is_tracked=True) if mount else None
        return Source(
            self.name, self.kind, self._stream.options, self._ticks, mount, fixed_frame, rigid, now, body=body
        )

    def digest(self) -> Samples | None:
        """Add the collected messages to the ticks, and return them."""
        if not self._waiting:
            return None
        clock = np.concatenate(self._clocks)
        [samples] = self._decode(Batch.of(np.zeros(len(clock)), clock * 1e9, self._waiting))
        if self.vendor and self.vendor.resets:
            samples = replace(samples, declared=declared_in(self._waiting))
        self._waiting, self._clocks = [], []
        if self._is_estimated != self._stream.options.estimate_orientation:
            self._is_estimated, self._ticks = not self._is_estimated, Ticks()
        self._ticks.add(clock, samples.without_orientation() if self._is_estimated else samples)
        return samples

    def conclude(self, source: Source, whole: Diagnosis, recent: Diagnosis, now: float) -> None:
        needed = {_CLEARED_BY.get(finding.code, finding.aspect) for finding in whole.findings}
        if whole.fails and not recent.fails and needed - {None} <= {*recent.passed, *recent.measured}:
            self._ticks = self._ticks.since(now - _RECENT_S, now - _JUMP_WINDOW_S)
            whole = recent
        self._judged, self._diagnosis = (
            (now, source.options),
            whole if len(source.ticks.table) else NOT_JUDGED,
        )


def examine(examiners: Sequence[Examiner], now: float) -> None:
    """Call from a timer, with all the streams of one vehicle. It works only when a judgement is due."""
    for examiner in examiners:
        examiner.collect(now)
    if not any(examiner.is_due(now) for examiner in examiners):
        return
    sources = [examiner.source(now) for examiner in examiners]
    whole = recent = judge(sources)
    if any(diagnosis.fails for diagnosis in whole):
        # Sources need longer than one of them to show whether they agree.
        span = (
            _JUMP_WINDOW_S
            if any(f.aspect == 'agreement' for each in whole for f in each.findings)
            else _RECENT_S
        )
        recent = judge(
            [replace(each, ticks=each.ticks.since(now - span, now - _JUMP_WINDOW_S)) for each in sources]
        )
    for index, examiner in enumerate(examiners):
        examiner.conclude(sources[index], whole[index], recent[index], now)

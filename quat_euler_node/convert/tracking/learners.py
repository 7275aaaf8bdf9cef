"""All that learns about one IMU, as its options choose, and what there is to say about it."""

import math
from collections.abc import Iterator

import numpy as np

from ...common.findings import Finding, Level
from ...common.text import fixed
from ..options import AID_OF_SOURCE, Options
from .axes import Axes
from .blocks import LATEST_S, Aid, Wheels
from .compass import Compass
from .course import Course
from .drive import Drive
from .north import UNKNOWN_VARIANCE, North

_WITHOUT = {
    'wheels_topic': 'Standstills are told by the IMU alone meanwhile.',
    'compass_topic': 'Heading goes on by the gyro, and its variance grows.',
    'gnss_topic': 'Heading goes on by the gyro, and its variance grows.',
}
_UNUSABLE = {
    'wheels_topic': 'are damaged, or hold NaN',
    'compass_topic': 'are damaged, or hold NaN or zeros',
    'gnss_topic': 'have no fix',
}
_TO_ALIGN = {
    'compass': 'It needs a gyro and a steady field.',
    'gnss': 'It needs a gyro, and a few metres of driving.',
}


class Learners:
    def __init__(self, options: Options, most_waiting: int) -> None:
        self.options = options
        wheels = [
            Wheels(most_waiting)
            for _ in range(1 + (options.heading_source == 'gnss'))
            if options.wheels_topic
        ]
        self.drive = Drive(options, next(iter(wheels), None))
        self._aids: dict[str, list[Aid]] = {'wheels_topic': [*wheels]} if wheels else {}
        self.north: North | None = None
        if option := AID_OF_SOURCE.get(options.heading_source):
            aid = Aid(most_waiting)
            self._aids[option] = [aid]
            is_compass = options.heading_source == 'compass'
            course = Course(aid, wheels[-1] if wheels else None)
            self.north = North(Compass(aid, options.declination_deg) if is_compass else course)

    def add(self, option: str, seconds: float, values: tuple[float, ...] | None, axes: Axes) -> None:
        """A sample of the topic that this option names. A compass is taken to be as late as its IMU."""
        if option != 'compass_topic':
            seconds += self.options.lag_s
        elif values:
            field = axes.body.T @ axes.converter.correction.field(np.array(values))
            values = tuple(field.tolist()) if any(values) else None
        for aid in self._aids.get(option, ()):
            aid.add(seconds, values)

    @property
    def yaw_variance(self) -> float:
        """NaN where the heading is the input's own."""
        if self.north:
            return self.north.variance
        return UNKNOWN_VARIANCE if self.options.estimate_orientation else math.nan

    def findings(self, now: float, *, is_over: bool = False) -> Iterator[Finding]:
        """`now` is the IMU's latest stamp. Of a recording that `is_over`, only what never came counts."""
        for option, (aid, *_) in self._aids.items():
            if fault := self._fault(option, aid, now, is_over):
                yield Finding('aid_silent', Level.WARN, f'{fault} {_WITHOUT[option]}', about=option)
        if not self.north:
            return
        source, observer = self.options.heading_source, self.north.observer
        if self.north.variance >= UNKNOWN_VARIANCE:
            text = f'Heading is not aligned to north, so its variance is huge. {_TO_ALIGN[source]}'
            yield Finding('not_aligned', Level.WARN if is_over else Level.OK, text)
        if isinstance(observer, Compass) and observer.disturbed_s > 1 and not is_over:
            text = f'The magnetic field has been disturbed for {observer.disturbed_s:.0f} s.'
            yield Finding('field_disturbed', Level.WARN, f'{text} {_WITHOUT["compass_topic"]}')
        if source == 'gnss' and not self.options.wheels_topic:
            text = 'With no wheels_topic, heading assumes that it goes along its x axis, forwards at first.'
            yield Finding('assumes_forwards', Level.OK, text)

    def _fault(self, option: str, aid: Aid, now: float, is_over: bool) -> str | None:
        topic = getattr(self.options, option)
        if not topic and not aid.received:
            return f'heading_source is {self.options.heading_source}, but {option} is not set.'
        if now - aid.used_s < LATEST_S or (is_over and aid.used_s > -math.inf):
            return None
        if not aid.received:
            return f'Nothing has come on {topic}.'
        if aid.unusable == aid.received or abs(now - aid.latest_s) < LATEST_S / 2:
            return f'The messages on {topic} {_UNUSABLE[option]}.' if aid.unusable else None
        if aid.used_s == -math.inf:
            return f"{topic} is not used: its stamps are {abs(now - aid.latest_s):,.0f} s from the IMU's."
        return f'{topic} stopped {now - aid.used_s:.0f} s ago.'

    def values(self, now: float, axes: Axes) -> dict[str, str]:
        """For a diagnostic status. The bias is given as the option `gyro_bias` takes it."""
        bias, variance = self.drive.bias, self.yaw_variance
        total = axes.as_reported(bias.value) + self.options.gyro_bias
        is_known = variance < UNKNOWN_VARIANCE
        return {
            'tracked_gyro_bias': f'[{", ".join(f"{each:.4g}" for each in total)}]',
            'tracked_gyro_bias_age_s': 'none' if bias.learnt_s is None else fixed(now - bias.learnt_s, 1),
            'heading_source': self.options.heading_source,
            'heading_sigma_deg': fixed(math.degrees(math.sqrt(variance)), 1) if is_known else 'none',
        }

"""Converts a recording's samples as the node would convert the same messages."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from ..convert.algebra import Floats, Ints
from ..convert.kernel import Converter
from ..convert.options import Options
from ..convert.unwrap import Unwrapper
from ..decode.samples import Samples


@dataclass(frozen=True)
class Rows:
    """The angles of the valid samples. All but `samples` and `valid` has one row for each."""

    samples: Samples
    valid: Ints  # their positions in `samples`
    stamp_ns: Ints
    recorded_ns: Ints
    xyzw: Floats
    angles: Floats
    converter: Converter


class SeriesConverter:
    def __init__(self, options: Options) -> None:
        self.converter = Converter(options)
        self._unwrappers: dict[str, Unwrapper] = defaultdict(Unwrapper)

    def __call__(self, samples: Samples) -> Rows:
        valid = (samples.cause == 0).nonzero()[0]
        stamp_ns = samples.time_ns[valid]
        xyzw = samples.xyzw.take(valid, axis=0)
        angles = self.converter.many(xyzw)
        if self.converter.options.heading_range == 'continuous':
            angles = self._unwrappers[samples.series].many(angles, stamp_ns)
        return Rows(samples, valid, stamp_ns, samples.recorded_ns[valid], xyzw, angles, self.converter)


def time_order(batch: list[Rows]) -> Ints:
    """The order that interleaves the rows of a batch's series, laid end to end, by recording time."""
    return np.argsort(np.concatenate([rows.recorded_ns for rows in batch]), kind='stable')

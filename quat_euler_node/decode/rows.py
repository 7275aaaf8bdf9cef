"""The rows of a text log, which its storage has parsed already."""

import numpy as np

from ..source.batch import LOG_ENCODING, LOG_ROW, Batch, Topic, gather
from .samples import Samples


def decode_rows(topic: Topic, batch: Batch) -> list[Samples]:
    rows = gather(batch.data, batch.start, LOG_ROW)
    stamp_ns = rows['stamp_ns'].copy() if topic.encoding == LOG_ENCODING else None
    motion = rows['motion'].copy() if rows['has_motion'][0] else None
    cause = rows['cause'].astype(np.int64)
    return [Samples(topic.name, topic.type, batch.recorded_ns, stamp_ns, rows['xyzw'].copy(), cause, motion)]

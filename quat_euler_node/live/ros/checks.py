"""Puts the checks on a feed. Only through this file does the node load the measuring and judging code."""

import time

from ...judge.source import Kind
from ...settings.inputs import TF
from ...tf.roles import may_be_vehicle
from ..examiner import Examiner, examine
from .feed import Feed

__all__ = ['examine', 'examiner_of']


def examiner_of(feed: Feed) -> Examiner:
    """Its findings join the feed's. Give it to `examine` from a timer."""
    feed.health.checker = examiner = Examiner(feed.stream, time.monotonic())
    examiner.name, examiner.mount_of, examiner.vendor = feed.topic, feed.mount_of, feed.vendor
    if feed.vendor and feed.vendor.layouts:
        examiner.kind = Kind.IMU
    elif feed.source.type == TF:
        examiner.kind = Kind.LINK if may_be_vehicle(feed.source.parent) else Kind.JOINT
    return examiner

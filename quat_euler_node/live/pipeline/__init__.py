"""The pipeline for a topic: a Stream converts each message, and a Health samples it from a timer.

It imports neither ROS nor the checks; `ros.feed.Feed` connects it to a subscription.
"""

from .corrected import CorrectedImu
from .health import GRACE_S, SAMPLE_PERIOD_S, Health
from .replay import LoopGate, SimulatedClock
from .stages import Reading
from .stream import Stream

__all__ = [
    'GRACE_S',
    'SAMPLE_PERIOD_S',
    'CorrectedImu',
    'Health',
    'LoopGate',
    'Reading',
    'SimulatedClock',
    'Stream',
]

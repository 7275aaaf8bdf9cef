"""Seeded recordings of robots of many kinds, from physics. Only `scoring` uses the code under test.

An id such as `boat@7` names the situation and the seed, and gives the same recording each time.
"""

from .catalogue import generate, sample, write
from .faults import FAULTS
from .healthy import HEALTHY
from .scoring import score

__all__ = ['FAULTS', 'HEALTHY', 'generate', 'sample', 'score', 'write']

"""The pipeline for a recording: open, select, decode, convert, judge, export. Needs the `bag` extra."""

from . import summary
from .analysis import Analysis
from .conversion import Rows
from .export import figures
from .export.files import check_outputs
from .parameters import save_fixes
from .pipeline import Pipeline, Request, open_pipeline
from .plan import command, options_line, reading_flags, steps_for, unused_name
from .report import SeriesReport
from .run import analyse
from .selection import absolute

__all__ = [
    'Analysis',
    'Pipeline',
    'Request',
    'Rows',
    'SeriesReport',
    'absolute',
    'analyse',
    'check_outputs',
    'command',
    'figures',
    'open_pipeline',
    'options_line',
    'reading_flags',
    'save_fixes',
    'steps_for',
    'summary',
    'unused_name',
]

"""The pipeline for a recording: open, select, decode, convert, judge, export. Needs the `bag` extra."""

from . import summary
from .analysis import Analysis, analyse
from .export.files import STDOUT
from .pipeline import Pipeline, Request, open_pipeline

__all__ = ['STDOUT', 'Analysis', 'Pipeline', 'Request', 'analyse', 'open_pipeline', 'summary']

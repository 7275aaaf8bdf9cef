"""The pipeline for a recording: open, select, decode, convert, judge, export. Needs the `bag` extra."""

from . import summary
from .analysis import Analysis, analyse
from .parameters import save_fixes
from .pipeline import Pipeline, Request, open_pipeline

__all__ = ['Analysis', 'Pipeline', 'Request', 'analyse', 'open_pipeline', 'save_fixes', 'summary']

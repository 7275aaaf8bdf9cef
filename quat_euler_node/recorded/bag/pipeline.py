"""From a path to converted rows. Every user of a recording starts here."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from ...common.errors import BagError, Warn
from ...settings.inputs import Settings
from ...source.batch import UNTIMED_LOG_ENCODING, Span
from ...source.log.hints import Hints
from ...source.recording import Recording, open_recording
from .conversion import Rows, SeriesConverter
from .definitions import Definitions
from .estimates import Estimates
from .reader import Progress, Reader
from .selection import Selection, within


@dataclass(frozen=True)
class Request:
    """What to read, and how. A span that makes no sense raises ValueError."""

    path: Path
    settings: Settings = field(default_factory=Settings)
    topics: Sequence[str] = ()
    start: float | None = None
    end: float | None = None
    msg_path: Sequence[Path] = ()
    hints: Hints = field(default_factory=Hints)
    takes_frame_from_data: bool = False  # for the checks: the user has named none, so z up is no fault
    saves_to: Path | None = None  # the parameter file that is being written, for the plan to name
    stem: str = ''  # of the files that its plan has the user write, where several recordings have a plan each

    def __post_init__(self) -> None:
        for name, seconds in (('start', self.start), ('end', self.end)):
            if seconds is not None and not 0 <= seconds < math.inf:
                raise ValueError(f'{name} cannot be {seconds}: it must be a number of seconds, 0 or more')
        if self.start is not None and self.end is not None and self.end < self.start:
            raise ValueError(f'end ({self.end:g} s) comes before start ({self.start:g} s)')


@contextmanager
def open_pipeline(request: Request, warn: Warn, *, aids: bool = False) -> Iterator['Pipeline']:
    with open_recording(request.path, warn, request.hints) as recording:
        yield Pipeline(recording, request, aids=aids)


class Pipeline:
    """Raises BagError if the recording does not hold what is asked for."""

    def __init__(self, recording: Recording, request: Request, *, aids: bool = False) -> None:
        self.recording, self.request = recording, request
        offered = []
        for source in request.settings.inputs:
            topics = (
                topic.name.removesuffix('_static') if source.parent else topic.name
                for topic in recording.topics
            )
            if any(within(source.topic, topic) for topic in topics):
                offered += [source.series] * (source.series != source.topic)
                if (request.settings.input_of(source.series) or source).own != source.own:
                    recording.warn(
                        f'two inputs read {source.series}; the options of {source.name} are not used.'
                    )
            elif source.own and not request.topics:
                recording.warn(
                    f'the options of input {source.name} are not used: there is no topic {source.topic}.'
                )
        selection = Selection(recording, request.topics, offered, Definitions(request.msg_path), aids=aids)
        span = Span(self._time_ns(request.start, Span().first_ns), self._time_ns(request.end, Span().last_ns))
        if span != Span() and any(topic.encoding == UNTIMED_LOG_ENCODING for topic in recording.topics):
            problem = 'has no times to start or end at; give it some with --rate'
            raise BagError(f'{request.path} {problem}', f'it {problem}')
        self._span = span
        self.estimates: Estimates | None = None
        self._new_reader = partial(Reader, recording, selection, request.settings, span)
        self.reader = self._new_reader()

    def _time_ns(self, seconds: float | None, default: int) -> int:
        if seconds is None:
            return default
        return min(self.recording.start_ns + round(min(seconds, 1e10) * 1e9), Span().last_ns)

    def rows(self, progress: Progress = lambda share: None) -> Iterator[list[Rows]]:
        """One pass: for each batch of the recording, the rows of each series in it."""
        convert = SeriesConverter(self.request.settings)
        if any(options.is_tracked for options in self.request.settings.every_options):
            ahead, prepare = (
                self._new_reader().samples(lambda share: None),
                SeriesConverter(self.request.settings).prepared,
            )
            convert.estimates = self.estimates = Estimates(self.recording, self._span, ahead, prepare)
        return ([convert(samples) for samples in batch] for batch in self.reader.samples(progress))

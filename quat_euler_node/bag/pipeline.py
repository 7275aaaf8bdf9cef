"""From a path to converted rows. Every user of a recording starts here."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from ..convert.options import Options
from ..errors import Warn
from ..source.recording import Recording, open_recording
from .conversion import Rows, SeriesConverter
from .selection import Selection

Progress = Callable[[float], None]


@dataclass(frozen=True)
class Request:
    """What to read, and how. A span that makes no sense raises ValueError."""

    path: Path
    options: Options = field(default_factory=Options)
    topics: Sequence[str] = ()
    start: float | None = None
    end: float | None = None

    def __post_init__(self) -> None:
        for name, seconds in (('start', self.start), ('end', self.end)):
            if seconds is not None and not 0 <= seconds < math.inf:
                raise ValueError(f'{name} cannot be {seconds}: it must be a number of seconds, 0 or more')
        if self.start is not None and self.end is not None and self.end < self.start:
            raise ValueError(f'end ({self.end:g} s) comes before start ({self.start:g} s)')


@contextmanager
def open_pipeline(request: Request, warn: Warn) -> Iterator['Pipeline']:
    with open_recording(request.path, warn) as recording:
        yield Pipeline(recording, request)


@dataclass(frozen=True)
class Pipeline:
    recording: Recording
    request: Request

    def rows(self, progress: Progress = lambda share: None) -> Iterator[list[Rows]]:
        """One pass: for each batch of the recording, the rows of each series in it."""
        request = self.request
        selection = Selection(self.recording, request.topics, request.start, request.end)
        convert = SeriesConverter(request.options)
        return ([convert(samples) for samples in batch] for batch in selection.samples(progress))

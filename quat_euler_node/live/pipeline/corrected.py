"""A live stream's messages as corrected Imu messages."""

from ...decode.cdr import header_of, reframed
from ...decode.corrected import ImuCorrector
from .stages import Reading
from .stream import Stream


class CorrectedImu:
    def __init__(self) -> None:
        self._correctors: list[ImuCorrector | None] = [None, None]  # by byte order

    def __call__(self, stream: Stream, reading: Reading | None) -> bytes | None:
        """For the message just pushed. None if it is malformed, or TF does not know its mounting."""
        if not reading:
            reading, stream.unoriented = stream.unoriented, None
            if not reading:
                return None
        data, converter = reading.data, reading.converter
        corrector = self._correctors[data[1]]
        if not corrector or corrector.converter is not converter:
            corrector = self._correctors[data[1]] = ImuCorrector(converter, '><'[data[1]])
        doubles = corrector(data, reading.body, None if reading.cause else reading.xyzw, reading.turn)
        return (reframed(data, corrector.frame) if corrector.frame else header_of(data)) + doubles

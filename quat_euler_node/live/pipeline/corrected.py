"""A live stream's messages as corrected Imu messages."""

from ...decode.cdr import body_frame_of, header_of, reframed
from ...decode.corrected import ImuCorrector
from .stages import Reading
from .stream import Stream


class CorrectedImu:
    def __init__(self) -> None:
        self._correctors: list[ImuCorrector | None] = [None, None]  # by byte order

    def frame_of(self, stream: Stream) -> bytes | None:
        """That of its corrected Imu; None before the first message."""
        if not (reading := stream.latest_sound):
            return None
        return self._corrector(reading).frame_under(reading.turn) or body_frame_of(reading.data, 1)

    def _corrector(self, reading: Reading) -> ImuCorrector:
        order, corrector = reading.data[1], self._correctors[reading.data[1]]
        if not corrector or corrector.converter is not reading.converter:
            corrector = self._correctors[order] = ImuCorrector(reading.converter, '><'[order])
        return corrector

    def __call__(self, stream: Stream, reading: Reading | None) -> bytes | None:
        """For the message just pushed. None if it is malformed, or TF does not know its mounting."""
        if not reading:
            reading, stream.unoriented = stream.unoriented, None
            if not reading:
                return None
        data, corrector = reading.data, self._corrector(reading)
        doubles = corrector(data, reading.body, None if reading.cause else reading.xyzw, reading.turn)
        return (reframed(data, corrector.frame) if corrector.frame else header_of(data)) + doubles

"""The node's angle messages as CDR bytes, without building message objects."""

from struct import Struct

from ..convert.kernel import Angles
from .message import LITTLE_ENDIAN

_PACK_VECTOR = (Struct('>3d').pack, Struct('<3d').pack)
_READ_FRAME_LENGTH = (Struct('>12xI').unpack_from, Struct('<12xI').unpack_from)
_PACK_HEADER = Struct('<4siII').pack
_PACK_FLOAT64 = Struct('<4sd').pack


def new_header(stamp_ns: int, frame_id: bytes = b'') -> bytes:
    """The start of a message, up to its first double."""
    sec, nanosec = divmod(stamp_ns, 1_000_000_000)
    padding = bytes(1 + (3 - len(frame_id)) % 8)
    return _PACK_HEADER(LITTLE_ENDIAN, sec, nanosec, len(frame_id) + 1) + frame_id + padding


def header_of(message: bytes) -> bytes:
    """As `new_header`, but cut from a well-formed message, so that stamp and frame pass through exactly."""
    return message[: ((19 + _READ_FRAME_LENGTH[message[1]](message)[0]) & -8) + 4]


def vector3_stamped(header: bytes, angles: Angles) -> bytes:
    """x is bank, y is attitude and z is heading, in the header's byte order."""
    heading, attitude, bank = angles
    return header + _PACK_VECTOR[header[1]](bank, attitude, heading)


def float64(value: float) -> bytes:
    return _PACK_FLOAT64(LITTLE_ENDIAN, value)

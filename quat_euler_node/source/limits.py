"""How much a recording may ask us to hold or unpack."""

from .problems import Damage

MAX_MESSAGE_BYTES = 64 << 20
# Of a text log. Motion capture with a thousand markers needs a twentieth of the first.
MAX_LINE_CHARS, MAX_LOG_SERIES = 1_000_000, 200
# No real chunk comes near this; a larger length is damage.
MAX_CHUNK_BYTES = 1 << 30
# Blank pictures beside an Imu shrink about a thousandfold, and zeros alone thirty times more.
_MAX_RATIO = 3000
_CHUNK_ALLOWANCE, _FILE_ALLOWANCE = 2 * MAX_MESSAGE_BYTES, 4 * MAX_MESSAGE_BYTES


def chunk_allowance(stored_size: int) -> int:
    """How much of a chunk is searched for messages. Large ones that are stepped over do not count."""
    return max(_CHUNK_ALLOWANCE, _MAX_RATIO * stored_size)


def file_allowance(stored_size: int) -> int:
    return max(_FILE_ALLOWANCE, _MAX_RATIO * stored_size)


def past_allowance(allowance: int, stored_size: int) -> str:
    return f'past the limit of {allowance >> 20:,} MiB for {stored_size:,} compressed bytes'


def outsized_message(topic: str) -> Damage:
    return Damage(
        f'skipped a message on {topic} that is larger than the limit of {MAX_MESSAGE_BYTES >> 20} MiB'
    )


def check_length(length: int, limit: int = MAX_CHUNK_BYTES) -> None:
    if length > limit:
        raise ValueError(f'a length field claims {length:,} bytes, past the limit of {limit:,}')

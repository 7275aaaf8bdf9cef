"""rosbag2's compression of single messages, which a player undoes only if a metadata.yaml says so."""

from contextlib import suppress

from ...source.batch import Topic
from ...source.compression import ZSTD_MAGIC, inflate_message
from ...source.limits import MAX_MESSAGE_BYTES, chunk_allowance
from .splice import Mend, MendOf, packed


def keeping_packed(mend_of: MendOf) -> MendOf:
    """A packed message is unpacked to be mended, and packed again."""

    def of(topic: Topic) -> Mend | None:
        if not (mend := mend_of(topic)) or topic.encoding == 'ros1':
            return mend

        def repacking(recorded_ns: int, raw: bytes) -> bytes | None:
            if not raw.startswith(ZSTD_MAGIC):
                return mend(recorded_ns, raw)
            new = mend(recorded_ns, plain := _inflated(raw))
            return raw if new is plain else new and packed('zstd', [new])

        return repacking

    return of


def unpacking(mend_of: MendOf | None) -> MendOf:
    """The messages of every topic are unpacked. One that cannot be raises ValueError."""

    def of(topic: Topic) -> Mend | None:
        mend = mend_of(topic) if mend_of else None

        def unpack(recorded_ns: int, raw: bytes) -> bytes | None:
            plain = _inflated(raw, chunk_allowance(len(raw))) if raw.startswith(ZSTD_MAGIC) else raw
            if plain is not raw and not _is_whole(raw, plain):
                raise ValueError(f'a compressed message on {topic.name} cannot be unpacked')
            return mend(recorded_ns, plain) if mend else plain

        return mend if topic.encoding == 'ros1' else unpack

    return of


def _inflated(raw: bytes, limit: int = MAX_MESSAGE_BYTES) -> bytes:
    """Empty, and so malformed, if that fails."""
    with suppress(ValueError):
        return inflate_message(raw, limit) or b''
    return b''


def _is_whole(raw: bytes, plain: bytes) -> bool:
    from zstandard import ZstdError, frame_content_size

    try:
        stated = frame_content_size(raw)
    except ZstdError:
        return False
    return len(plain) == stated if stated >= 0 else bool(plain)

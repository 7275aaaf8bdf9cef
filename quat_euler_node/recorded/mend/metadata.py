"""Restates rosbag2's metadata in its own text: loading and dumping would turn the serial 0042 into 34."""

import json
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path, PureWindowsPath
from typing import Any, NamedTuple

from ...decode.layouts import IMU
from ...source.batch import Span
from .splice import spanning

_NO_MESSAGES = Span(2**63 - 1, 2**63 - 1)  # as rosbag2 states such a file
_COMPRESSION = re.compile(rb'\b(compression_(?:format|mode): )(zstd|file|message)\b', re.IGNORECASE)


class Part(NamedTuple):
    """One file of the copy."""

    left_out: Counter[str]  # by topic
    span: Span | None  # of the messages that it holds


def copy_metadata(source: Path, target: Path, parts: Sequence[Part]) -> None:
    """The same text, but for what is left out, and for paths that would lead a player to the input."""
    import yaml

    data = source.read_bytes()
    with suppress(yaml.YAMLError, LookupError, TypeError, ValueError, AttributeError):
        text = data.decode()
        bag = _at(yaml.compose(text, yaml.BaseLoader), 'rosbag2_bagfile_information')
        new = dict([*_paths(bag, target.parent.name), *_losses(bag, parts)])
        for node in sorted(new, key=lambda node: -node.end_mark.index):
            end = node.end_mark.index  # its start would include an anchor
            start = node.start_mark.index if node.style else end - len(node.value)
            text = text[:start] + json.dumps(new[node], ensure_ascii=False) + text[end:]
        data = text.encode(errors='surrogateescape')
    target.write_bytes(data)


def without_compression(data: bytes) -> bytes:
    """For rosbag2's copy of the metadata inside a file. It keeps its length."""
    return _COMPRESSION.sub(lambda found: found[1] + b'""'.ljust(len(found[2])), data)


def _at(node: Any, *keys: str) -> Any:
    """None if it is not there."""
    for key in keys:
        node = node and next((value for name, value in node.value if name.value == key), None)
    return node


def _paths(bag: Any, folder: str) -> Iterator[tuple[Any, str]]:
    # Before version 4, paths start from the folder above.
    above = f'{folder}/' * (int(_at(bag, 'version').value) < 4)
    for node in _at(bag, 'relative_file_paths').value:
        if (name := PureWindowsPath(node.value).name) != node.value:
            yield node, above + name


def _losses(bag: Any, parts: Sequence[Part]) -> Iterator[tuple[Any, int]]:
    whole = Part(sum((part.left_out for part in parts), Counter()), spanning(*(part.span for part in parts)))
    if not whole.left_out:
        return
    for topic in _at(bag, 'topics_with_message_count').value:
        name, kind = (_at(topic, 'topic_metadata', key).value for key in ('name', 'type'))
        if kind == IMU.type and whole.left_out[name]:
            yield (count := _at(topic, 'message_count')), int(count.value) - whole.left_out[name]
    files = getattr(_at(bag, 'files'), 'value', ())
    for entry, (left_out, span) in [(bag, whole), *zip(files, parts, strict=False)]:
        if left_out:
            first_ns, last_ns = span or _NO_MESSAGES
            if count := _at(entry, 'message_count'):
                yield count, int(count.value) - left_out.total()
            if start := _at(entry, 'starting_time', 'nanoseconds_since_epoch'):
                yield start, first_ns
            if duration := _at(entry, 'duration', 'nanoseconds'):
                yield duration, last_ns - first_ns

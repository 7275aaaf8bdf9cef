"""Finds the recordings under folders."""

import os
from collections.abc import Sequence
from itertools import islice
from pathlib import Path

from ...common.errors import BagError, Warn
from ...common.text import counted
from ...source.files import METADATA, bag_files_in, candidates_under, is_recording, is_text
from ...source.log.hints import Hints


def is_readable_as_one(path: Path) -> bool:
    """Whether `bag` would take it, if only to say what is wrong with it."""
    try:
        return not path.is_dir() or (path / METADATA).exists() or bool(bag_files_in(path))
    except OSError:
        return True


def is_one_recording(path: Path, hints: Hints) -> bool:
    """Whether reading it as one would neither leave out a bag nor mix unrelated ones."""
    if not (is_readable_as_one(path) and os.path.isdir(path)):
        return not os.path.isdir(path)
    # Text in a bag's own folder is most likely about that bag.
    is_bag = os.path.exists(path / METADATA)
    candidates = (each for each in candidates_under(path, set()) if not (is_bag and is_text(each)))
    found = list(islice((each for each in candidates if is_recording(each, hints)), 2))
    return len(found) < 2 and all(path == (each if os.path.isdir(each) else each.parent) for each in found)


def find_recordings(paths: Sequence[Path], hints: Hints, warn: Warn) -> tuple[list[Path], list[Path]]:
    """Each once, however many links lead to it; then the text files that are none. Raises BagError."""
    found: dict[str, Path] = {}
    passed_over: list[Path] = []
    for path in paths:
        for each in candidates_under(path, set()) if os.path.isdir(path) else [path]:
            if each == path or is_recording(each, hints):
                found.setdefault(os.path.realpath(each.parent if each.name == METADATA else each), each)
            else:
                passed_over.append(each)
    if passed_over:
        warn(
            f'passed over {counted(len(passed_over), "text file")} with no quaternion to be found, such as '
            f'{passed_over[0]}.'
        )
    if not found:
        raise BagError(f'found no recordings in {", ".join(map(str, paths))}')
    return list(found.values()), passed_over

"""From paths to the summary of their recordings."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import replace
from importlib import import_module
from pathlib import Path

from ...common.drafts import check_output
from ...common.errors import CommandError, Warn, needing_extra
from ...common.text import STDOUT
from ...source.files import METADATA
from ..bag import Request
from .local import cores, run_locally
from .row import Row
from .search import find_recordings
from .summary import SUFFIXES, Summary


def check_all(
    paths: Sequence[Path],
    like: Request,
    outputs: Sequence[str],
    warn: Warn,
    *,
    jobs: int | None,
    scheduler: str | None,
    progress: Callable[[float], None],
) -> Summary:
    """Each is read as `like` says. After Ctrl-C or the loss of a cluster, the summary has what was done."""
    found, passed_over = find_recordings(paths, like.hints, warn)
    for name in (name for name in outputs if name != STDOUT):
        check_output(name, SUFFIXES, found)
        if name.lower().endswith('.html'):
            with needing_extra('report'):
                import_module('jinja2')  # to fail before the work rather than after it
    like = replace(like, msg_path=[folder.absolute() for folder in like.msg_path])
    requests = [
        replace(like, path=path.absolute(), stem=stem)
        for path, stem in zip(found, _stems(found), strict=True)
    ]
    if scheduler:
        with needing_extra('cluster'):
            from .cluster import run_on_cluster

    rows: dict[int, Row] = {}
    work = run_on_cluster(requests, scheduler, warn) if scheduler else run_locally(requests, jobs or cores())
    stopped_by = None
    try:
        with suppress(KeyboardInterrupt), closing(work):
            for number, row in work:
                rows[number] = replace(row, path=str(found[number]), stem=requests[number].stem)
                progress(len(rows) / len(found))
    except CommandError as error:
        if not rows:
            raise
        stopped_by = error
    unchecked = [path for number, path in enumerate(found) if number not in rows]
    return Summary(list(rows.values()), unchecked, passed_over, like, stopped_by)


def _stems(paths: Sequence[Path]) -> Iterator[str]:
    """Recordings in different folders often share a name. The files of their plans must not."""
    seen = Counter[str]()
    for path in paths:
        stem = (path.parent if path.name == METADATA else path).absolute().stem
        seen[stem] += 1
        yield stem + f'.{seen[stem]}' * (seen[stem] > 1)

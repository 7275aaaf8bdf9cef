"""tf2 keeps one link for each frame, so two that are published at once overwrite each other."""

from collections.abc import Sequence
from itertools import permutations

from ...common.findings import Finding, Level
from .report import SeriesReport
from .selection import absolute

_MOST_LINKS = 8  # of one frame
_ADVICE = 'Publish only one of them. An IMU filter needs publish_tf:=false.'


def rival_links(reports: Sequence[SeriesReport]) -> dict[SeriesReport, list[Finding]]:
    """A frame may be handed from one parent to another, and a static link may be replaced."""
    by_frame: dict[tuple[str, str], list[tuple[SeriesReport, bool]]] = {}
    for report in reports:
        if report.link and report.tally.valid:
            topic, _, child = report.link
            tree = absolute(topic).removesuffix('_static')
            by_frame.setdefault((tree, child), []).append((report, topic.endswith('_static')))
    found = {}
    for (_, child), links in by_frame.items():
        for (own, is_static), (other, is_other_static) in permutations(links[:_MOST_LINKS], 2):
            if is_static or not own.link or not other.link or not (is_other_static or own.runs_beside(other)):
                continue
            if own.moves or own.link[1] != other.link[1]:
                what = (
                    f'{child} has a second link at the same time, {other.name}, so TF flips between the two.'
                )
                finding = Finding('two_publishers', Level.WARN, f'{what} {_ADVICE}', (), what, _ADVICE)
                found[own] = [finding._replace(cause='rival_link', against=other.name)]
    return found

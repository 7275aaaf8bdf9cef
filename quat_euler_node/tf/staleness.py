"""Live, no sample waits for a link. This tells what error a moving link's latest value may bring."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from ..common.findings import Finding, Level
from ..convert.algebra import Quaternion, angle_between
from .tree import CACHE_NS, MIN_PATIENCE_S, Link

_NOTABLE_RAD = math.radians(1)  # about what an IMU's own tilt is good for


class _Seen(NamedTuple):
    xyzw: Quaternion
    stamp_ns: int
    when: float
    last_speed: float = 0.0  # in rad/s
    speed: float = 0.0  # the slower of two steps, as a localiser's correction is no motion


class Staleness:
    """One thread may note while another asks."""

    def __init__(self, *, counts_newer: bool) -> None:
        """Localisers date their link ahead on purpose. Elsewhere a link newer than the sample errs too."""
        self._counts_newer = counts_newer
        self._seen: dict[str, _Seen] = {}
        self._worst: tuple[float, float, float, Link | None] = (-math.inf, 0.0, 0.0, None)  # when, error, age

    def note(self, moving: Iterable[Link], stamp_ns: int, now: float) -> None:
        """A sample with this stamp has used these links."""
        for link in moving:
            seen = self._seen.get(link.child)
            if not seen or seen.xyzw is not link.newest:
                seen = self._seen[link.child] = _moved(seen, link)
            if seen.speed:
                age = _seconds(seen, stamp_ns, now)
                error = seen.speed * (abs(age) if self._counts_newer else age)
                if error > _NOTABLE_RAD and (
                    error > self._worst[1] or now - self._worst[0] > MIN_PATIENCE_S / 2
                ):
                    self._worst = now, error, age, link

    def findings(self, now: float) -> list[Finding]:
        when, error, age, link = self._worst
        if not link or now - when > MIN_PATIENCE_S:
            return []
        speed_deg, error_deg = math.degrees(error / abs(age)), min(math.degrees(error), 180)
        text = (
            f'The link {link.parent}->{link.child} is {"stale" if age > 0 else "out of step"}: up to '
            f'{abs(age):.3f} s {"older" if age > 0 else "newer"} than the samples while it turns at '
            f'{speed_deg:.0f}°/s, so the angles may be {error_deg:.0f}° off. '
            'Publish it more often and in step with them; in a recording it is interpolated.'
        )
        return [Finding('late_link', Level.WARN, text)]


def _moved(seen: _Seen | None, link: Link) -> _Seen:
    latest = link.newest, link.newest_ns, link.seen
    if not seen or seen.xyzw == link.newest:
        return _Seen(*latest)
    seconds = _seconds(seen, link.newest_ns, link.seen) or link.seen - seen.when
    speed = float(angle_between(seen.xyzw, link.newest)) / seconds if seconds > 0 else 0.0
    return _Seen(*latest, speed, min(speed, seen.last_speed))


def _seconds(seen: _Seen, stamp_ns: int, now: float) -> float:
    """Since a link: by the stamps, unless they are zero or of two clocks."""
    has_stamps = stamp_ns > 0 and seen.stamp_ns > 0 and abs(stamp_ns - seen.stamp_ns) <= CACHE_NS
    return (stamp_ns - seen.stamp_ns) / 1e9 if has_stamps else now - seen.when

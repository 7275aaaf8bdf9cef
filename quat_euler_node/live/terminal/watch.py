"""Shows the angles and findings of a live input until stopped."""

import math
import time

from ...common.errors import CommandError
from ...common.findings import Finding, Level
from ...common.signals import StopSignal
from ...settings.inputs import Settings
from ..ros.checks import examine, examiner_of
from ..ros.internals import InputGroup, Pump
from ..ros.session import ros_session
from .finder import find_feed, series_name, waiting
from .screen import REDRAW_S, Screen


def watch(typed: str | None, settings: Settings, *, duration: float | None) -> None:
    wanted, stop = series_name(typed, settings), StopSignal()
    end = time.monotonic() + (duration or math.inf)

    def running() -> bool:
        return not stop and time.monotonic() < end

    with ros_session('watch') as (node, executor), Screen(settings.options) as screen:
        group, title = InputGroup(), wanted or 'Looking for a topic'
        feed = find_feed(
            node, group, wanted, settings, running, lambda why: screen.show(title, None, 0.0, [why])
        )
        screen.options, started = feed.stream.options, time.monotonic()
        examiner = examiner_of(feed)
        silence = Finding('no_data', Level.ERROR, f'No data on {feed.topic}, though it has a publisher.')

        def refresh() -> None:
            feed.sample(now := time.monotonic())
            examine([examiner], now)
            obstacle, reading = feed.obstacle(), feed.health.current
            if feed.health.has_data and (feed.stream.tally.valid or not obstacle):
                findings = feed.findings()
            else:
                findings = [waiting(obstacle or silence, started)]
            title = f'{feed.source.series} ({feed.source.type})'
            screen.show(title, reading.angles if reading else None, feed.health.rate_hz, findings)

        node.create_timer(REDRAW_S, refresh)
        with Pump(node.context, group):
            while running():
                executor.spin_once()
    if not feed.stream.tally.valid:
        obstacle = feed.obstacle()
        raise CommandError(
            f'no valid orientation came on {feed.topic}' + (f'. {obstacle.text}' if obstacle else '')
        )

"""Listens to a live source while its user follows the prompts."""

import time
from collections.abc import Callable

from ...common.errors import CommandError
from ...common.signals import StopSignal
from ...judge.judge import judge
from ...measure.ticks import TICK_S
from ...settings.inputs import Settings
from ..examiner import Examiner
from ..ros.checks import examiner_of
from ..ros.feed import Feed
from ..ros.internals import InputGroup, Pump
from ..ros.session import ros_session
from ..terminal.finder import find_feed, series_name
from .display import Display
from .evidence import Solution
from .outcome import outcome_of
from .readings import possible_readings
from .result import Result
from .steps import Steps
from .track import Track
from .verdict import verdict_of

_SEARCH_S, _SILENCE_S = 15.0, 8.0  # for DDS to discover a topic, and for a driver to start sending on it


def guide(typed: str | None, settings: Settings) -> Result:
    """Raises CommandError, saying why, unless the motions settle the options."""
    wanted, stop = series_name(typed, settings), StopSignal()
    deadline = time.monotonic() + _SEARCH_S

    def searching() -> bool:
        if stop:
            raise KeyboardInterrupt
        return time.monotonic() < deadline

    with ros_session('check') as (node, executor), Display() as display:
        group = InputGroup()
        feed = find_feed(node, group, wanted, settings, searching, lambda why: display.say(why.text))
        present, examiner = feed.stream.options, examiner_of(feed)
        readings = list(possible_readings(present, feed.vendor))
        steps = Steps(Track(present), readings, has_keys=display.has_keys)

        def wait() -> None:
            if stop:
                raise KeyboardInterrupt
            executor.spin_once(timeout_sec=TICK_S)

        with Pump(node.context, group):
            solution = _follow(feed, examiner, steps, display, wait)
        outcome = outcome_of(solution, steps.seen, present)
        feed.configure(present.overlaid(outcome.options), forget_zero=False)
        [afterwards] = judge([examiner.source(time.monotonic())])
        counted = feed.stream.tally.findings(feed.stream.options)
    diagnosis = verdict_of(solution.best, outcome, present, afterwards, counted)
    return Result(feed.source, present, outcome, diagnosis)


def _follow(
    feed: Feed, examiner: Examiner, steps: Steps, display: Display, wait: Callable[[], None]
) -> Solution:
    heard_at = time.monotonic()
    while True:
        feed.sample(now := time.monotonic())
        examiner.collect(now)
        for key in display.pressed():
            steps.press(key)
        if (samples := examiner.digest()) and steps.seen.track.add(samples):
            if solution := steps.advance():
                return solution
            display.show(f'Checking {feed.source.series} ({feed.source.type})', steps)
            heard_at = now
        elif now - heard_at > _SILENCE_S:
            problems = [feed.obstacle(), *(feed.findings() if feed.health.has_data else ())]
            why = next((each.text for each in problems if each), 'It has a publisher, but sends nothing.')
            raise CommandError(f'No valid orientation comes on {feed.topic}. {why}')
        wait()

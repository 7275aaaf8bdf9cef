"""A case is a line of text, base/rate/conditions/faults/seed, from which its recording is rebuilt."""

from copy import deepcopy
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .evidence import evidence_of
from .faults import FAULTS, NEED_AN_IMU, contradicted, undecidable
from .motions import MOTIONS, ON_WHEELS
from .recordings import ODOMETRY, RECORDINGS, recorded
from .sensors import CONDITIONS, generated

_RATES_HZ = {5: 0.1, 10: 0.12, 20: 0.15, 50: 0.3, 100: 0.2, 200: 0.07, 400: 0.03, 1000: 0.03}
# Two of these can undo each other's traces.
_CANCELLING = {'order', 'invert', 'gyro_axes'}


class Case(NamedTuple):
    base: str
    rate_hz: int  # 0 for a real recording
    conditions: tuple[str, ...]
    faults: tuple[str, ...]  # each as name or name.variant
    seed: int

    def __str__(self):
        conditions, faults = '+'.join(self.conditions) or 'clean', '+'.join(self.faults) or 'healthy'
        return f'{self.base}/{self.rate_hz}/{conditions}/{faults}/{self.seed}'

    @classmethod
    def parse(cls, text):
        base, rate, conditions, faults, seed = text.split('/')
        lists = (
            () if part in ('clean', 'healthy') else tuple(part.split('+')) for part in (conditions, faults)
        )
        return cls(base, int(rate), *lists, int(seed))

    @property
    def variants(self):
        given = dict(fault.partition('.')[::2] for fault in self.faults)
        return {name: given[name] for name in sorted(given, key=[*FAULTS].index)}


class Built(NamedTuple):
    scene: object
    seen: object  # the healthy scene's evidence
    hidden: dict  # for each fault, why it cannot be seen, or None
    undecidable: dict


def build(case, data=None):
    if case.base in RECORDINGS:
        healthy = recorded(case.base, data)
    else:
        healthy = generated(case.base, case.rate_hz, case.conditions, np.random.default_rng(case.seed))
    seen, variants = evidence_of(healthy), case.variants
    scene = _damaged(healthy, variants, case.seed)
    hidden, unclear = {}, {}
    for name, variant in variants.items():
        spoiled = {what: False for other in variants if other != name for what in FAULTS[other].spoils}
        left = replace(seen, **spoiled)
        alone = scene if len(variants) == 1 else _damaged(healthy, {name: variant}, case.seed)
        hidden[name] = FAULTS[name].hidden(left, alone, variant) or _cancelled(variants, seen, scene)
        if name in ('order', 'invert') and not (hidden[name] or contradicted(seen, scene)):
            hidden[name] = 'the two faults cancel'
        unclear[name] = undecidable(name, left)
    return Built(scene, seen, hidden, unclear)


def _damaged(healthy, variants, seed):
    scene = deepcopy(healthy)
    for name, variant in variants.items():
        rng = np.random.default_rng([seed, *name.encode()])
        if remedy := FAULTS[name].damage(scene, rng, variant):
            scene.remedies[name] = remedy
    return scene


def _cancelled(variants, seen, scene):
    frames = variants.get('wrong_frame') == 'ned' or variants.get('ned_source') == 'enu'
    if frames and 'acceleration_sign' in variants and not (seen.wheels and seen.turns):
        return 'the two faults cancel'
    if len(_CANCELLING & {*variants}) == 2 and not contradicted(seen, scene):
        return 'the two faults cancel'
    return None


def sample(count, seed, *, real=False):
    """Of every five cases one is healthy, three have a fault, and one has two. Faults take turns."""
    rng, names, cases = np.random.default_rng(seed), [*FAULTS, 'order', 'order', 'wrong_frame'], []
    if real:
        cases = [Case(base, 0, (), (), 0) for base in RECORDINGS]
        names.remove('second_source')
    turn = 0
    while len(cases) < count:
        size = int(rng.choice([1, 1, 1, 2] if real else [0, 1, 1, 1, 2]))
        chosen = [names[turn % len(names)], str(rng.choice(names))][:size]
        if len({FAULTS[name].group for name in chosen}) == size:
            turn += bool(size)
            faults = [f'{name}.{rng.choice(FAULTS[name].variants)}'.rstrip('.') for name in chosen]
            setting = _real_setting(chosen, rng) if real else _generated_setting(chosen, rng)
            cases.append(Case(*setting, tuple(faults), int(rng.integers(10_000))))
    return cases


def _real_setting(faults, rng):
    unfit = ODOMETRY if NEED_AN_IMU & {*faults} else set()
    if {'drift', 'step', 'spikes', 'mount_without_tf'} & {*faults}:
        unfit = unfit | {'novatel'}  # its stamps span only 0.29 s
    if any(name.startswith('mount') for name in faults):
        unfit = unfit | {name for name, (*_, excused) in RECORDINGS.items() if 'mount' in excused}
    return str(rng.choice([name for name in RECORDINGS if name not in unfit])), 0, ()


def _generated_setting(faults, rng):
    needs_wheels = 'second_source' in faults
    base = str(rng.choice(sorted(ON_WHEELS) if needs_wheels else [*MOTIONS, 'hand_held', 'driving']))
    drawn = {name for name, share in CONDITIONS.items() if rng.random() < share}
    drawn = drawn | {'wheels'} if needs_wheels else drawn if base in ON_WHEELS else drawn - {'wheels'}
    rate_hz = int(rng.choice([*_RATES_HZ], p=[*_RATES_HZ.values()]))
    return base, rate_hz, tuple(name for name in CONDITIONS if name in drawn)

"""Fills the templates, with everything inline."""

from base64 import b64encode
from pathlib import Path
from typing import Any

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup
from numpy.typing import ArrayLike

from ...common.text import printable
from ...convert.algebra import conjugate
from ...version import VERSION
from ..plan import common_parts
from .page import Page, Track

_ASSETS = Path(__file__).with_name('assets')
# Angles are stored as whole thousandths of a degree, which is what the page shows.
_PER_DEGREE, _MOST_TURNED = 1000, 2e6


def write_report(path: Path, page: Page) -> None:
    from bokeh.resources import Resources

    from .figures import COLOURS, OTHER_COLOUR, OWN_COLOUR, plots_of, plots_of_evidence

    data = {
        'plots': plots_of(page),
        'colours': COLOURS,
        'lowest': None if page.lowest is None else page.lowest.tolist(),
        'tracks': list(map(_track, page.tracks)),
        'overlays': [
            [
                {'t': _packed(each.seconds, 'f4'), 'y': _packed(np.degrees(each.values), 'f4')}
                for each in overlay.curves
            ]
            for overlay in page.overlays
        ],
    }
    library = Resources(mode='inline', components=['bokeh'], log_level='warn').js_raw
    write_page(
        path,
        'report.html',
        page=page,
        facts=page.facts,
        flags=page.flags,
        everything=page.everything,
        evidence=[
            item
            for number, note in enumerate(page.notes)
            if note.evidence
            for item in plots_of_evidence(note.evidence, f'evidence-{number}')
        ],
        key=(OWN_COLOUR, OTHER_COLOUR),
        data=data,
        colours=COLOURS,
        library=list(map(Markup, library)),
    )


def write_page(path: Path, template: str, **values: Any) -> None:
    environment = Environment(
        loader=PackageLoader(__package__, _ASSETS.name),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    environment.policies['json.dumps_kwargs'] = {}  # Bokeh defines each model where it first appears
    environment.globals['common_parts'] = common_parts
    environment.globals['asset'] = lambda name: Markup((_ASSETS / name).read_text(encoding='utf-8'))
    path.write_text(environment.get_template(template).render(version=VERSION, **values), encoding='utf-8')


def _track(track: Track) -> dict[str, Any]:
    degrees, frame = np.degrees(track.angles), track.convention.frame
    # Only a continuous heading after thousands of turns needs more than 32 bits.
    kind = 'i4' if np.abs(degrees).max() < _MOST_TURNED else 'f8'
    return {
        't': _packed(track.seconds, 'f8'),
        'angles': [_packed(np.round(each * _PER_DEGREE), kind) for each in degrees.T],
        'broken': _packed(track.broken, 'u1'),
        'gaps': np.round(track.gaps, 4).tolist(),
        'spikes': np.round(track.spikes, 4).tolist(),
        'steps': np.round(track.steps, 4).tolist(),
        'axes': list(track.convention.axes),
        'world': list(map(float, frame.world)),
        'body': list(map(float, conjugate(frame.body))),
    }


def _packed(values: ArrayLike, kind: str) -> list[str]:
    with np.errstate(over='ignore'):
        return [kind, b64encode(np.asarray(values).astype(f'<{kind}').tobytes()).decode()]

"""What the guide found, as text, as JSON and as a parameter file."""

import json
import shlex
from dataclasses import asdict, dataclass
from pathlib import Path

from ...common.text import as_parameters, printable
from ...convert.options import Options
from ...decode.layouts import INPUTS
from ...judge.judge import Diagnosis
from ...settings.inputs import Input, Settings
from ...settings.saving import mended, save_parameters
from ...show.plan import Means, Part, plan_for
from ...show.wording import file_comments, row_lines, step_lines, wrapped
from .outcome import Outcome

_WIDTH = 80


@dataclass(frozen=True)
class Result:
    source: Input
    options: Options  # that it was read with
    outcome: Outcome
    diagnosis: Diagnosis

    def as_text(self, saved: Path | None = None) -> str:
        lines = [printable(f'{self.source.series} ({self.source.type})')]
        lines += wrapped('  ', ' '.join(self.outcome.evidence), _WIDTH)
        lines += row_lines(self.diagnosis, _WIDTH)
        for number, text in enumerate(self.outcome.undetermined.values()):
            lines += wrapped(f'  {"" if number else "not shown":<11}', text, _WIDTH)
        steps = plan_for([('', self.diagnosis)], Means([self._starting(saved)]))
        return '\n'.join(lines + [''] * bool(steps) + step_lines(steps, _WIDTH))

    def _starting(self, saved: Path | None) -> Part:
        launch, source = 'ros2 launch quat_euler_node quat_euler.launch.py', self.source
        if saved:
            return Part(
                'Start the node with the saved file:', [f'{launch} {shlex.quote(f"params_file:={saved}")}']
            )
        options = self.options.overlaid(self.diagnosis.fix).changed()
        preset = next((name for name, each in INPUTS.items() if each.layout.type == source.type), '')
        if not preset or source.field:
            return Part(f"Set these in the node's input for it: {as_parameters(options)}")
        words = as_parameters(
            {'inputs': f'[{preset}]', f'{preset}_topic': source.topic, **options}, quoted=True
        )
        return Part('Start the node with these arguments:', [f'{launch} {words}'])

    def as_json(self) -> str:
        series = {'topic': self.source.series, 'type': self.source.type, 'options': asdict(self.options)}
        series |= self.diagnosis.as_data()
        series |= {'evidence': self.outcome.evidence, 'undetermined': list(self.outcome.undetermined)}
        series['measured'] = {name: each.as_data() for name, each in self.outcome.measured.items()}
        return json.dumps({'series': [series]}, indent=2, allow_nan=False)

    def save(self, path: Path, settings: Settings) -> None:
        """The other inputs of a parameter file are kept as they were."""
        ours = mended(self.source, self.diagnosis.fix, settings)
        notes = [f'Not shown: {text}' for text in self.outcome.undetermined.values()]
        evidence = [*self.outcome.evidence, *file_comments('', self.diagnosis), *notes]
        others = [(each, ['Not checked.']) for each in settings.inputs if each.series != ours.series]
        save_parameters(
            path, settings.options, [(ours, evidence), *others], ['Written by quat_euler check --live.']
        )

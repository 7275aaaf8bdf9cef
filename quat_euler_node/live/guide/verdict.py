"""The lines of `check`, from what the known motions proved and what the usual checks find besides."""

from collections.abc import Sequence

from ...common.errors import CommandError
from ...common.findings import Finding, Level
from ...common.text import as_parameters
from ...convert.options import Options
from ...judge.judge import Diagnosis
from ...measure.fit import Estimate
from .evidence import Fit
from .hand import OFF_AXIS_DEG
from .outcome import Outcome

# The code of the finding about each option. Known motions decide these better than the usual checks can.
_CODES = {
    'component_order': 'component_order',
    'invert': 'invert',
    'negate_yaw': 'invert',
    'input_frame': 'input_frame',
    'mount_rpy_deg': 'mount',
}
_GYRO_CODES = {'gyro_scale': 'gyro_units', 'gyro_axes': 'gyro_axes', 'gyro_bias': 'gyro_bias'}


def verdict_of(
    best: Fit, outcome: Outcome, present: Options, afterwards: Diagnosis, counted: Sequence[Finding]
) -> Diagnosis:
    """`afterwards` is the usual checks' diagnosis under the new options."""
    for finding in afterwards.findings:
        if finding.code == 'not_a_quaternion':
            raise CommandError(finding.text)
    fixed = present.overlaid(outcome.options)
    fix = {
        name: value
        for name, value in outcome.options.items()
        if getattr(present, name) != getattr(fixed, name)
    }
    findings = [
        Finding(code, Level.WARN, f'The motions show {as_parameters(own)}.', fix=own)
        for name, code in _CODES.items()
        if (own := {name: fix[name]} if name in fix else {})
    ]
    words = outcome.gyro.in_words()
    findings += [
        Finding(
            _GYRO_CODES[name],
            Level.WARN,
            f'Uncorrected, the gyro spoils euler_rate: {text}.',
            fix={name: fix[name]},
        )
        for name, text in words.items()
        if name in fix
    ]
    findings += _of_sensors(best, outcome.gyro.skew_deg, has_axes='gyro_axes' in fix)
    decided = {*_CODES.values(), *(_GYRO_CODES[name] for name in words)}
    told = {finding.aspect for finding in findings}
    for finding in afterwards.findings:
        if finding.code not in decided and (finding.aspect not in told or 'units' in finding.code):
            # Of the usual checks' options, only this one is offered.
            is_offered = 'drop_spikes' in finding.fix
            findings.append(finding if is_offered else finding._replace(fix={}, advice='', is_learnt=False))
    fix |= {name: value for name, value in afterwards.fix.items() if name == 'drop_spikes'}
    passed = afterwards.passed | {'quaternion', 'frame', 'timing'}
    passed |= {*best.sensors}
    unknown = afterwards.unknown | {'agreement': 'only this source was listened to'}
    if 'mount_yaw' in outcome.undetermined:
        passed, unknown = passed - {'mounting'}, unknown | {'mounting': 'its yaw shows only when it tilts'}
    else:
        passed |= {'mounting'}
    # The poles were counted under the old options.
    counted = [finding for finding in counted if finding.code != 'near_pole']
    return Diagnosis(findings, fix, passed, unknown).adding(counted)


def _of_sensors(best: Fit, skew_deg: Estimate | None, *, has_axes: bool) -> list[Finding]:
    findings, gyro, gravity = [], *(best.sensors.get(name, 'agrees') for name in ('gyro', 'gravity'))
    if (gyro != 'agrees' or (skew_deg and skew_deg.differs(0, OFF_AXIS_DEG))) and not has_axes:
        how = gyro if gyro == 'is negated' else 'feels the motions about other axes'
        text = f'The gyro {how}, so euler_rate is wrong. Mend the driver.'
        findings.append(Finding('gyro_axes', Level.WARN, text))
    if gravity == 'is negated':
        findings.append(
            Finding('acceleration_sign', Level.WARN, 'The acceleration is negated. Mend the driver.')
        )
    elif gravity == 'disagrees':
        text = "The accelerometer's up is not the orientation's: it has other axes, or the filter is off."
        findings.append(Finding('gravity_disagrees', Level.WARN, text))
    return findings

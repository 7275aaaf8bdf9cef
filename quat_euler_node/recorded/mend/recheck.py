"""What `quat_euler check` says of the copy. No option that corrects is used, since it would hide a fault."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from ...common.errors import NoOrientations
from ...settings.inputs import Settings
from ...source.files import candidates_under
from ..bag import Analysis, Request, analyse
from .copy import Progress

_OF_THE_ANGLES = ('convention', 'heading_range', 'pole_band_deg')
# A failure that these cure may be no fault of the data: an Imu that sits as TF says, or an autopilot's NED.
_OF_THE_READING = {'input_frame', 'base_frame'}


def recheck(before: Analysis, copy: Path, progress: Progress, *, is_changed: bool) -> Analysis:
    """Its request has the options as flags, so that a command line can repeat it."""
    given, settings = before.request, before.request.settings
    options = settings.options.changed() | dict(settings.flags)
    flags = {name: options[name] for name in _OF_THE_ANGLES if name in options}
    if options.get('input_frame') in ('enu', 'native'):
        flags = {'input_frame': options['input_frame'], **flags}
    request = _with_flags(given, flags)
    if request == given and not is_changed and _recordings_in(copy) == [copy]:
        return before
    try:
        return _checked(request, copy, progress)
    except NoOrientations:  # but for those that the parameter file names
        return _checked(replace(request, topics=[each.name for each in before.reports]), copy, progress)


def passing_request(after: Analysis, copy: Path) -> Request | None:
    """The same with more flags, if a copy that fails only has to be read in another way."""
    fixes = [report.diagnosis.fix for report in after.reports if report.diagnosis.fails]
    if not fixes or not all(fix and fix.keys() <= _OF_THE_READING for fix in fixes):
        return None
    more = {name: value for fix in fixes for name, value in fix.items()}
    request = _with_flags(after.request, {**after.request.settings.flags, **more})
    return None if _checked(request, copy, lambda share: None).fails else request


def _with_flags(request: Request, flags: dict[str, Any]) -> Request:
    return replace(request, settings=Settings(flags=flags), takes_frame_from_data='input_frame' not in flags)


def _recordings_in(copy: Path) -> list[Path]:
    """`check` takes a folder's files one by one, unless they are known to be the parts of one bag."""
    return list(candidates_under(copy, set())) if copy.is_dir() else [copy]


def _checked(request: Request, copy: Path, progress: Progress) -> Analysis:
    found, nothing = [], NoOrientations('')
    for path in _recordings_in(copy):
        try:
            found.append(analyse(replace(request, path=path), lambda text: None, progress=progress))
        except NoOrientations as error:
            nothing = error
    if not found:
        raise nothing
    return replace(found[0], reports=[report for each in found for report in each.reports])

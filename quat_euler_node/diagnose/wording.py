"""A diagnosis as lines for a terminal."""

import textwrap

from ..text import as_flags, as_parameters, printable
from .judge import Diagnosis


def wrapped(label: str, text: str, width: int) -> list[str]:
    indent = ' ' * len(label)
    return textwrap.wrap(
        printable(text),
        width,
        initial_indent=label,
        subsequent_indent=indent,
        break_on_hyphens=False,
        break_long_words=False,
    )


def verdict_lines(diagnosis: Diagnosis, width: int) -> list[str]:
    """Each aspect with its result, then any notes, then the fix."""
    lines = []
    for aspect, (result, why) in diagnosis.verdicts().items():
        texts = [finding.text for finding in diagnosis.findings if finding.aspect == aspect] or [why]
        label = f'  {aspect:<11}{result.upper() if result == "fail" else result:<12}'
        for text in texts:
            lines += wrapped(label, text, width) or [label.rstrip()]
            label = ' ' * len(label)
    for finding in diagnosis.findings:
        lines += [] if finding.aspect else wrapped(f'  {"note":<23}', finding.text, width)
    if diagnosis.fix:
        lines.append(printable(f'  {"fix, as flags":<23}{as_flags(diagnosis.fix)}'))
        lines.append(printable(f'  {"fix, as parameters":<23}{as_parameters(diagnosis.fix)}'))
    return lines

"""What is left to do on the robot, after `fix`."""

from ...show.wording import robot_steps, step_lines
from .run import Mended


def to_do(mended: Mended, width: int) -> list[str]:
    """The advice also names any rival explanation of a fault that was mended."""
    diagnoses = [(name, mended.cured(name)) for name in mended.changes]
    diagnoses += [(report.name, report.diagnosis) for report in mended.after.reports]
    lines = step_lines([step for each in diagnoses for step in robot_steps(*each)], width)
    return lines and ['To do on the robot, which still sends what was recorded', *lines[1:]]

"""What is left to do on the robot, after `fix`."""

from ...show.wording import step_lines
from ..bag import steps_for
from .run import Mended


def to_do(mended: Mended, width: int) -> list[str]:
    """The plan of `check`, which also names any rival explanation of a fault that was mended."""
    lines = step_lines(steps_for(mended.before, offers_copy=False), width)
    return lines and ['To do on the robot, which still sends what was recorded', *lines[1:]]

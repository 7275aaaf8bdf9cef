"""What a run through a recording has found."""

from dataclasses import dataclass

from ...common.errors import BagError
from ...convert.validity import Cause
from ...tf.roles import Role
from .pipeline import Request
from .report import SeriesReport


@dataclass(frozen=True)
class Analysis:
    request: Request
    warnings: list[str]
    notes: list[str]  # how the columns of a log were read
    reports: list[SeriesReport]  # sorted by name

    @property
    def has_angles(self) -> bool:
        return any(report.tally.valid for report in self.reports)

    @property
    def fails(self) -> bool:
        return any(report.diagnosis.fails for report in self.reports)

    @property
    def sources(self) -> list[SeriesReport]:
        """Without the links within a robot, unless they fail."""
        return [
            each for each in self.reports if each.role in (Role.TOPIC, Role.VEHICLE) or each.diagnosis.fails
        ]

    def require_angles(self) -> None:
        if not self.has_angles:
            causes = [c.description for c in Cause if any(report.tally.dropped[c] for report in self.reports)]
            reasons = [
                f.text
                for report in self.reports
                for f in report.diagnosis.findings
                if f.code == 'no_transform' and f.level
            ]
            raise BagError('. '.join([f'every orientation is bad: {"; ".join(causes)}', *reasons[:1]]))

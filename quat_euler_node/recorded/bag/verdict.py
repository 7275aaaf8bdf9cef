"""After the pass: judges the series of a recording together, with what its TF says of each."""

from collections.abc import Sequence

import numpy as np

from ...convert.algebra import angle_between, normalised
from ...decode.samples import Aid
from ...judge.diagnosis import NOT_JUDGED
from ...judge.judge import judge
from ...judge.source import Kind, Source, kind_of
from ...source.batch import LOG_TYPE
from ...tf.mounting import TfMount, fixed_mount
from ...tf.roles import Role, link_role
from ...tf.tree import Tree
from .reader import Reader
from .report import SeriesReport
from .selection import absolute

# Of thousands of tracked objects, those with the most samples are judged.
_MOST_JUDGED = 200
_RIGID_RAD = 0.02


def conclude(reports: Sequence[SeriesReport], reader: Reader) -> None:
    parents = {report.link[2]: report.link[1] for report in reports if report.link}
    roles = {
        report: link_role(*report.link[1:], parents, moves=report.moves, spins=report.spins)
        if report.link
        else Role.TOPIC
        for report in reports
    }
    chosen = [report for report in reports if report.ticks and roles[report] in (Role.TOPIC, Role.VEHICLE)]
    chosen = sorted(chosen, key=lambda report: -report.tally.received)[:_MOST_JUDGED]
    sources = [_source(report, reports, reader) for report in chosen]
    diagnoses = dict(zip(chosen, judge(sources, reader.aids), strict=True))
    for report in reports:
        report.conclude(diagnoses.get(report, NOT_JUDGED), roles[report], reader.tf_findings(report.name))


def _source(report: SeriesReport, reports: Sequence[SeriesReport], reader: Reader) -> Source:
    assert report.ticks
    options, vendor = report.converter.options, report.vendor
    is_imu = report.ticks.is_imu or bool(vendor and vendor.layouts)
    kind = (
        Kind.LINK
        if report.link
        else kind_of(report.type, is_imu=is_imu, has_twist=report.ticks.aid == Aid.TWIST)
    )
    source = Source(
        report.name, kind, options, report.ticks, fixed_frame=vendor.input_frame if vendor else None
    )
    source.is_ros, source.frame = report.type != LOG_TYPE, report.body_frame
    if report.body_frame and not report.link:
        source.tf_mount, source.rigid = _mount_in_tf(report, reports, reader)
    if report.mounts:
        if not (source.tf_mount and source.tf_mount.base_frame == options.base_frame):
            source.tf_mount = TfMount(options.base_frame, report.body_frame, report.mounts[-1])
        first, *later = (normalised(mount) for mount in report.mounts)
        source.rigid = bool(np.max([angle_between(first, mount) for mount in later]) < _RIGID_RAD)
    return source


def _mount_in_tf(
    sensor: SeriesReport, reports: Sequence[SeriesReport], reader: Reader
) -> tuple[TfMount | None, bool]:
    """Its mounting by the links that never change, and whether no joint lies between it and the base."""
    topic, fixed, every = reader.tf_topic_of(sensor.name), Tree(), Tree()
    for link in reader.static_links(topic):
        for tree in (fixed, every):
            tree.update(link.parent, link.child, link.xyzw, 0, 0.0, True)
    for report in reports:  # ROS 1 robots repeat their fixed links on /tf
        if report.link and absolute(report.link[0]) == topic and report.first_xyzw is not None:
            for tree in (every,) if report.moves else (fixed, every):
                tree.update(*report.link[1:], report.first_xyzw.tolist(), 0, 0.0, True)
    mount = fixed_mount(fixed, sensor.body_frame)
    return mount, bool(mount) or not fixed_mount(every, sensor.body_frame)

"""A generated robot through the live pipeline or through `fix`, as the corrected Imu that comes out."""

import struct
from typing import NamedTuple

import numpy as np
from mcap.reader import make_reader
from scipy.spatial.transform import Rotation

from quat_euler_node.convert.estimation import as_estimated
from quat_euler_node.convert.options import Options
from quat_euler_node.decode.aids import AID_TYPES, read_aid
from quat_euler_node.decode.layouts import IMU
from quat_euler_node.live.pipeline import CorrectedImu, Stream

from .bags import START_NS


class Out(NamedTuple):
    """A row for each corrected Imu."""

    seconds: np.ndarray
    xyzw: np.ndarray
    variances: np.ndarray  # of roll, pitch and yaw
    gyro: np.ndarray
    findings: list


def messages_in(path):
    with open(path, 'rb') as file:
        found = make_reader(file).iter_messages(log_time_order=False)
        return [(channel.topic, schema.name, each.log_time, each.data) for schema, channel, each in found]


def out_of(messages, findings=()):
    """Of pairs of the recording time and the bytes. Those without an orientation get NaN."""
    values = np.array([struct.unpack('<37d', data[-296:]) for _, data in messages])
    xyzw = np.where(values[:, 4:5] < 0, np.nan, values[:, :4])
    seconds = (np.array([time for time, _ in messages]) - START_NS) / 1e9
    return Out(seconds, xyzw, values[:, 4:13:4], values[:, 13:16], list(findings))


def played(messages, **options):
    options = as_estimated(Options(**{'input_frame': 'enu'} | options), has_raw_sensors=True)
    stream, correct, imus = Stream(IMU, options, lambda: 0), CorrectedImu(), []
    aids = {getattr(options, name): name for name in AID_TYPES}
    for topic, kind, time, data in messages:
        if topic == '/imu/data':
            imus.append((time, correct(stream, stream.push(data))))
        elif topic in aids:
            found = read_aid(kind, data)
            stream.tracker.add_aid(aids[topic], found.stamp_ns / 1e9, found.values)
    tracker = stream.tracker
    return out_of(imus, tracker.learners.findings(tracker.clock.time) if tracker else ())


def errors_deg(robot, out):
    """Of heading and of tilt; NaN where there is no orientation."""
    known = np.isfinite(out.xyzw[:, 0])
    truth = robot.held.at(robot.imu.t[known], robot.held.turn)
    found = np.full((2, len(known)), np.nan)
    yaw, pitch, roll = (Rotation.from_quat(out.xyzw[known]) * truth.inv()).as_euler('ZYX', degrees=True).T
    found[:, known] = yaw, np.hypot(pitch, roll)
    return found

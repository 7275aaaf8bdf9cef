"""`estimate_orientation`, live and in recordings, against the motion that made the data."""

import json
import sys

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

pytest.importorskip('vqf', reason='the estimate extra is not installed')
pytest.importorskip('support.bags', reason='the test extra is not installed')

from quat_euler_node import read_bag
from quat_euler_node.convert.estimation import as_estimated
from quat_euler_node.convert.options import Options
from quat_euler_node.decode.cdr import new_header
from quat_euler_node.decode.layouts import IMU
from quat_euler_node.live.examiner import Examiner, examine
from quat_euler_node.live.pipeline import Health, Stream
from support import bags, imus

MOUNT = Rotation.from_euler('xyz', [180, 0, 90], degrees=True)
TRUTH = imus.imu(imus.by_hand, rate=100)
OPTIONS = {'estimate_orientation': True, 'convention': 'rzyx'}


def write(folder, imu, *more):
    rows = bags.imu_entries(imu.but(xyzw=imu.xyzw * 0))
    for *_, message in rows:
        message.orientation_covariance[0] = -1
    return bags.write_ros2(folder / 'bag', [*more, *rows])


def recorded(folder, imu, **options):
    series = read_bag(write(folder, imu), **OPTIONS | options)['/imu']
    return (series.stamp_ns - bags.START_NS) / 1e9, series.angles


def played(imu, **options):
    stream = Stream(IMU, as_estimated(Options(**OPTIONS | options), has_raw_sensors=True), lambda: 0)
    health, found = Health(stream, 0, Examiner(stream, 0)), []
    for seconds, gyro, acceleration in zip(imu.seconds, imu.gyro, imu.acceleration, strict=True):
        values = np.zeros(37)
        values[4], values[13:16], values[25:28] = -1, gyro, acceleration
        if reading := stream.push(new_header(10**9 + round(seconds * 1e9)) + values.tobytes()):
            found.append((seconds, *reading.angles))
        health.sample(seconds)
    examine([health.checker], seconds)
    return np.array(found)[:, 0], np.array(found)[:, 1:], health.findings('/imu')


@pytest.fixture(params=['live', 'recorded'])
def estimated(request, tmp_path):
    if request.param == 'live':
        return lambda imu, **options: played(imu, **options)[:2]
    return lambda imu, **options: recorded(tmp_path, imu, **options)


def errors_deg(seconds, angles):
    """Of tilt, and of heading since the first sample."""
    true = Rotation.from_quat(TRUTH.xyzw[np.rint(seconds * 100).astype(int)])
    error = (Rotation.from_euler('ZYX', angles) * true.inv()).as_euler('ZYX', degrees=True)
    return np.hypot(error[:, 1], error[:, 2]), np.abs(error[:, 0] - error[0, 0])


def test_it_follows_a_hand_from_heading_zero(estimated):
    seconds, angles = estimated(TRUTH)
    assert (len(angles) > 1940, angles[0, 0]) == (True, pytest.approx(0, abs=1e-9))
    assert np.max(errors_deg(seconds, angles)) < 1.5


def test_the_corrections_and_the_mounting_come_first(estimated):
    imu = imus.imu(imus.by_hand, rate=100, mount=MOUNT)
    imu = imu.but(gyro=np.degrees(imu.gyro) + np.array([3, 0, 5]), acceleration=imu.acceleration / -imus.G)
    options = {'gyro_bias': [3, 0, 5], 'gyro_scale': 57.2958, 'acceleration_scale': -1 / imus.G}
    seconds, angles = estimated(imu, mount_rpy_deg=[180, 0, 90], component_order='wxyz', **options)
    assert angles[0, 0] == pytest.approx(0, abs=1e-9)
    assert np.max(errors_deg(seconds, angles)) < 1.5


def test_a_sensor_with_z_down(estimated):
    seconds, angles = estimated(imus.imu(imus.by_hand, rate=100, frame='ned'), input_frame='ned')
    assert np.max(errors_deg(seconds, angles)) < 1.5


def test_lost_and_bad_samples_are_bridged(estimated, rng):
    kept = rng.random(len(TRUTH.seconds)) > 0.1
    imu = imus.Imu(*(column[kept] for column in vars(TRUTH).values()))
    imu.gyro[500], imu.acceleration[700] = np.nan, np.inf
    seconds, angles = estimated(imu)
    assert not {imu.seconds[500].round(2), imu.seconds[700].round(2)} & {*seconds.round(2)}
    assert np.max(errors_deg(seconds, angles)) < 2.5


def test_a_gap_restarts_the_tilt_and_holds_the_heading(estimated):
    kept = (TRUTH.seconds < 8) | (TRUTH.seconds > 11)
    seconds, angles = estimated(imus.Imu(*(column[kept] for column in vars(TRUTH).values())))
    after = np.argmax(seconds > 9)
    assert errors_deg(seconds, angles)[0].max() < 1.5
    assert angles[after, 0] == pytest.approx(angles[after - 1, 0], abs=1e-6)


def test_the_mounting_may_come_from_tf(tmp_path):
    link = bags.tf_entry(0, [('base_link', 'imu_link', MOUNT.as_quat())], '/tf_static')
    path = write(tmp_path, imus.imu(imus.by_hand, rate=100, mount=MOUNT), link)
    angles = read_bag(path, base_frame='base_link', **OPTIONS)['/imu'].angles
    assert angles[0, 0] == pytest.approx(0, abs=1e-9)
    assert np.max(errors_deg(TRUTH.seconds, angles)) < 1.5


def test_every_summary_and_status_says_that_it_is_estimated(tmp_path, cli):
    path = write(tmp_path, TRUTH, *bags.imu_entries(TRUTH, '/odom', 'nav_msgs/msg/Odometry')[:1])
    for command in ('bag', 'check'):
        result = cli(command, path, '--estimate-orientation', '--input-frame', 'enu')
        assert (result.code, 'relative to the start' in ' '.join(result.out.split())) == (0, True)
    imu, odometry = json.loads(cli('bag', path, '--estimate-orientation', '--json').out)['series']
    assert [each['options']['estimate_orientation'] for each in (imu, odometry)] == [True, False]
    assert [(finding.code, finding.level) for finding in played(TRUTH)[2]] == [('estimated', 0)]


def test_check_only_suggests_it(tmp_path, cli):
    [series] = json.loads(cli('check', write(tmp_path, TRUTH), '--json').out)['series']
    assert (series['valid'], series['fix']) == (0, {})
    assert any('estimate_orientation' in finding['text'] for finding in series['findings'])


def test_without_vqf_one_line_says_how_to_get_it(tmp_path, cli, monkeypatch):
    monkeypatch.setitem(sys.modules, 'vqf', None)
    result = cli('bag', write(tmp_path, TRUTH), '--estimate-orientation')
    assert (result.code, result.err.count('\n'), 'pip install' in result.err) == (1, 1, True)

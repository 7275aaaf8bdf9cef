"""A fix stands only if the residuals bear it out, and only a proved or an assumed one is applied."""

import json

import numpy as np
import pytest
import yaml
from scipy.spatial.transform import Rotation

from quat_euler_node.judge import judge as judging
from quat_euler_node.judge.calibrate import calibrate
from quat_euler_node.judge.calibration import Model
from quat_euler_node.judge.judge import judge
from support.imus import by_hand, codes, driving, imu

HAND, CAR = imu(by_hand), imu(driving, seconds=40)


def judged_with(monkeypatch, source, **fix):
    """As if a stage had proposed this fix in place of its own."""

    def proposing(sources, aids):
        [found] = calibrate(sources, aids)
        return [
            found.__class__(**vars(found) | {'models': (Model('gyro_units', 'gyro_in_degrees', fix=fix),)})
        ]

    monkeypatch.setattr(judging, 'calibrate', proposing)
    return source.judged()


def test_a_fix_that_brings_its_residual_down_to_the_noise_is_proved():
    data = HAND.but(gyro=np.degrees(HAND.gyro)).judged().as_data()
    gyro = data['residuals']['gyro']
    assert (data['fix'], data['assumed'], gyro['unit']) == ({'gyro_scale': 57.2958}, [], 'deg/s')
    assert gyro['rms'] == pytest.approx(56.3 * np.degrees(np.sqrt(np.mean(HAND.gyro**2) * 3)), rel=0.15)
    assert gyro['after'] < 2 * gyro['noise'] < 3


def test_a_sound_source_has_residuals_near_its_noise_and_nothing_after():
    residuals = HAND.judged().residuals
    assert {'gyro', 'gravity'} <= set(residuals)
    assert all(each['rms'] < 2 * each['noise'] and each['after'] is None for each in residuals.values())


def test_a_fix_that_only_shrinks_its_residual_is_withheld(monkeypatch):
    diagnosis = judged_with(monkeypatch, HAND.but(gyro=HAND.gyro * 1e6), gyro_scale=57.2958)
    assert (codes(diagnosis), diagnosis.fix) == ({'gyro_units'}, {})


def test_a_fix_that_raises_another_residual_is_withheld(monkeypatch):
    in_degrees = HAND.but(gyro=np.degrees(HAND.gyro))
    assert judged_with(monkeypatch, in_degrees, gyro_scale=57.2958).fix == {'gyro_scale': 57.2958}
    assert judged_with(monkeypatch, in_degrees, gyro_scale=57.2958, acceleration_scale=9.81).fix == {}


@pytest.mark.parametrize(('carpet_s', 'is_offered'), [(90, True), (62, False)])
def test_a_fix_that_spoils_a_part_of_the_drive_is_withheld(carpet_s, is_offered):
    def weaving(t):
        return np.sin(0.7 * t) * [1, 0, 0]

    def counted(t):
        return weaving(t) + 0.3 * (weaving(np.minimum(t, carpet_s)))

    _, wheels = judge([imu(weaving, seconds=90).source(), imu(counted, seconds=90).odometry()])
    assert (codes(wheels), bool(wheels.robot_fix)) == ({'sources_disagree'}, is_offered)


def test_a_gyro_that_is_a_million_times_too_large_is_not_in_degrees():
    assert HAND.but(gyro=HAND.gyro * 1e6).judged().fix == {'gyro_scale': pytest.approx(1e6, rel=0.01)}


def test_a_lone_ned_imu_is_assumed_and_its_rival_is_told():
    diagnosis = imu(driving, frame='ned').judged()
    assert (diagnosis.fix, diagnosis.as_data()['assumed']) == ({'input_frame': 'ned'}, ['input_frame'])
    assert 'negate the acceleration' in diagnosis.findings[0].text


def test_a_turned_mounting_with_no_tf_and_no_second_source_is_only_suggested():
    diagnosis = imu(driving, mount=Rotation.from_euler('y', 20, degrees=True)).judged()
    [suggestion] = diagnosis.as_data()['suggestions']
    assert (codes(diagnosis), diagnosis.fix, diagnosis.lasting_fix.get('mount_rpy_deg')) == (set(), {}, None)
    assert set(suggestion) == {'options', 'if', 'test'}
    assert suggestion['options']['mount_rpy_deg'] == pytest.approx([0, 20, 0], abs=1.5)


def test_a_residual_that_no_model_explains_fails_with_what_it_follows():
    def wandering(t):
        return driving(t) + np.hstack([0.25 * np.sin(1.7 * t), 0 * t, 0 * t])

    wheels = imu(wandering, seconds=40).odometry(twist=np.c_[CAR.gyro, 0 * CAR.gyro])
    [finding] = judge([wheels])[0].findings
    assert (finding.code, finding.fix) == ('twist_disagrees', {})
    assert 'No known cause' in finding.text


def test_a_check_that_was_not_run_is_not_passed():
    results = {name: each[0] for name, each in CAR.but(gyro=None).judged().verdicts().items()}
    assert {results[name] for name in ('gyro', 'gravity', 'mounting', 'agreement')} == {'cannot tell'}


def test_two_imus_that_move_apart_say_nothing_of_each_other():
    others = [imu(lambda t, k=k: driving(k * t + 1), seconds=40) for k in (-1, 0.7, 1.05)]
    for other in (*others, imu(lambda t: driving(t) * 1.3, seconds=40), imu(by_hand, seconds=40)):
        assert [(codes(each), each.fix) for each in judge([CAR.source(), other.source('/b')])] == [
            (set(), {})
        ] * 2


class TestWithNoFrameGiven:
    @pytest.fixture
    def bag(self, tmp_path):
        drives = pytest.importorskip('support.drives', reason='the test extra is not installed')
        return lambda name: drives.write(drives.generate(f'{name}@1', seconds=30), tmp_path / 'drive.mcap')

    def test_z_up_passes_with_one_line_and_is_saved(self, bag, cli, tmp_path):
        path = bag('healthy-outdoor')
        result = cli('check', path, '--save-params', saved := tmp_path / 'robot.yaml')
        assert (result.code, result.out.count('checked as enu'), 'WARN' in result.out) == (0, 1, False)
        assert "'input_frame': 'enu'" in str(yaml.safe_load(saved.read_text()))
        series = {each['topic']: each for each in json.loads(cli('check', path, '--json').out)['series']}
        assert series['/imu/data']['fix'] == series['/odom']['fix'] == {'input_frame': 'enu'}

    def test_native_that_was_asked_for_fails(self, bag, cli):
        assert cli('check', bag('healthy'), '--input-frame', 'native').code == 3

    def test_ned_fails(self, bag, cli):
        assert cli('check', bag('ned-w-first-degrees')).code == 3

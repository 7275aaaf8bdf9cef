import struct

import numpy as np
import pytest

pytest.importorskip('rclpy', reason='ROS is not installed')

import yaml
from scipy.spatial.transform import Rotation
from visualization_msgs.msg import Marker, MarkerArray

from quat_euler_node.common.findings import Finding, Level
from quat_euler_node.convert.options import Options
from quat_euler_node.decode.layouts import QUATERNION
from quat_euler_node.live.pipeline.stream import Stream
from quat_euler_node.node.markers import draw
from support import ROOT, reference
from support.ros import Link


def picture(xyzw, stale=False, **options):
    reading = Stream(QUATERNION, Options(**options), lambda: 0).push(b'\0\1\0\0' + struct.pack('<4d', *xyzw))
    return by_key(draw(reading, 'map', stale=stale))


def numbers(value, fields='xyz'):
    return np.array([getattr(value, field) for field in fields])


def by_key(array):
    """The markers by namespace and id, after the checks that rviz2's marker display makes."""
    markers = {(marker.ns, marker.id): marker for marker in array.markers}
    assert len(markers) == len(array.markers)
    for marker in array.markers:
        assert np.isfinite(
            [numbers(point) for point in (marker.pose.position, marker.scale, *marker.points)]
        ).all()
        assert np.linalg.norm(numbers(marker.pose.orientation, 'xyzw')) == pytest.approx(1)
        assert numbers(marker.scale).min() > 0
        assert (marker.action, marker.color.a, bool(marker.header.frame_id)) == (Marker.ADD, 1, True)
        assert bool(marker.text.strip()) == (marker.type == Marker.TEXT_VIEW_FACING)
        count = len(marker.points)
        counts = {Marker.ARROW: count == 2, Marker.LINE_STRIP: count > 1, Marker.LINE_LIST: count % 2 == 0}
        assert counts.get(marker.type, count == 0)
    return markers


@pytest.mark.parametrize('convention', reference.CONVENTIONS)
@pytest.mark.parametrize('frame', ['native', 'enu', 'ned', 'nwu'])
def test_the_vehicle_has_its_true_pose_in_a_z_up_world(convention, frame):
    pose = Rotation.from_euler('ZYX', [130, -20, 35], degrees=True)
    source = reference.own_frame(convention) if frame == 'native' else frame
    xyzw = Rotation.from_matrix(reference.reframed(pose.as_matrix(), 'enu', source)).as_quat()
    markers = picture(xyzw, convention=convention, input_frame=frame)
    assert (
        Rotation.from_quat(numbers(markers['vehicle', 0].pose.orientation, 'xyzw')) * pose.inv()
    ).magnitude() < 1e-12
    axes = np.array([numbers(markers['axes', index].points[1]) for index in range(3)])
    axes /= np.linalg.norm(axes[0])
    np.testing.assert_allclose(
        axes, pose.apply(reference.FRAMES[reference.own_frame(convention)][1]), atol=1e-12
    )
    canopy, fin = (pose.inv().apply(numbers(markers['vehicle', part].pose.position)) for part in (1, 6))
    assert canopy[0] > 0 > fin[0]
    assert fin[2] > 0


@pytest.mark.parametrize('pitch', [20, 90])
@pytest.mark.parametrize(('convention', 'heading'), [('euclideanspace', '130.0'), ('aircraft', '-40.0')])
def test_the_pointer_and_the_text_give_the_heading(pitch, convention, heading):
    xyzw = Rotation.from_euler('ZYX', [130, pitch, 0], degrees=True).as_quat()
    markers = picture(xyzw, convention=convention, input_frame='enu')
    east, north, up = numbers(markers['heading', 0].points[1])
    assert (np.degrees(np.arctan2(north, east)), up) == pytest.approx((130, 0))
    assert markers['angles', 0].text == f'heading {heading} deg\nattitude -{pitch}.0 deg\nbank 0.0 deg'


def test_before_any_data_there_is_no_vehicle():
    assert {namespace for namespace, _ in by_key(draw(None, 'map', stale=True))} == {
        'compass',
        'angles',
        'finding',
    }


def test_the_worst_finding_is_shown_in_a_few_words():
    picture = by_key(draw(None, 'map', stale=True, worst=Finding('gyro_units', Level.WARN, 'A long text.')))
    assert picture['finding', 0].text == 'gyro in other units'


def test_the_node_draws_in_colour_and_then_in_grey(probe):
    probe.start(marker_frame='world')
    link = Link(probe)
    config = yaml.safe_load((ROOT / 'config' / 'monitor.rviz').read_text())['Visualization Manager']
    pictures = probe.listen(MarkerArray, probe.namespace + config['Displays'][0]['Topic']['Value'])

    def colours():
        return {tuple(numbers(m.color, 'rgb')) for p in pictures[-1:] for m in p.markers if m.ns == 'vehicle'}

    probe.until(lambda: len(colours()) > 1, lambda: link.send([0, 1, 0, 1]))
    assert {marker.header.frame_id for marker in by_key(pictures[-1]).values()} == {'world'}
    probe.until(lambda: len(colours()) == 1)
    assert 'no new data' in by_key(pictures[-1])['angles', 0].text
    assert all(marker.lifetime.sec for marker in pictures[-1].markers)


def test_two_inputs_are_named_and_stand_side_by_side(probe):
    probe.start()
    link = Link(probe, 'quaternion')
    pictures = {'quaternion': probe.listen(MarkerArray, f'{probe.name}/quaternion/markers')}

    def latest(name):
        return by_key(pictures[name][-1]) if pictures[name] else {}

    def east(name):
        return [
            marker.pose.position.x + point.x for marker in latest(name).values() for point in marker.points
        ]

    probe.until(lambda: ('vehicle', 0) in latest('quaternion'), lambda: link.send([0, 0, 0, 1]))
    alone = east('quaternion')
    assert (min(alone), ('name', 0) in latest('quaternion')) == (pytest.approx(-max(alone)), False)
    pictures['imu'] = probe.listen(MarkerArray, f'{probe.name}/imu/markers')
    probe.until(lambda: all(('name', 0) in latest(name) for name in pictures))
    assert [latest(name)['name', 0].text for name in pictures] == list(pictures)
    assert east('quaternion') == alone  # it has data, so it keeps the middle
    assert min(east('imu')) > max(alone) + 0.5

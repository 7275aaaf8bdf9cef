"""Which topics are offered as sources of orientations."""

import pytest

pytest.importorskip('rclpy', reason='ROS is not installed')

from geometry_msgs.msg import Vector3Stamped

from quat_euler_node.live.ros.graph import orientation_topics
from support.ros import ros_session


def test_a_remapped_output_is_no_source_at_any_moment_of_discovery(probe):
    source, mended = probe.publisher(topic='zed').topic_name, f'{probe.namespace}/mended'
    probe.start('-r', '~/imu/imu:=mended')

    def offered_until_the_node_is_named():
        offered = set()
        with ros_session('newcomer') as (newcomer, _):
            # Asked without a pause, because publishers are known only a moment before their nodes are.
            def look():
                for _ in range(200):
                    offered.update(orientation_topics(newcomer))
                names = [each.node_name for each in newcomer.get_publishers_info_by_topic(mended)]
                return source in offered and names == ['quat_euler']

            probe.until(look)
        return offered

    for _ in range(3):
        assert mended not in offered_until_the_node_is_named()


def test_a_player_of_a_bag_that_holds_our_outputs_is_still_a_source(probe):
    probe.node.create_publisher(Vector3Stamped, f'{probe.name}/imu/euler_stddev', 1)
    corrected = probe.publisher(topic='quat_euler/imu/imu').topic_name
    source = probe.publisher().topic_name
    probe.until(lambda: source in orientation_topics(probe.node))
    assert corrected not in orientation_topics(probe.node)

import pytest

from quat_euler_node.settings.launch_arguments import (
    namespace_from,
    near_misses,
    parameters_from,
    remappings_from,
)


@pytest.mark.parametrize(
    ('pushed', 'own', 'expected'),
    [
        (None, '', '/'),
        (None, 'robot1', '/robot1'),
        ('/robot1', '', '/robot1'),
        ('/robot1', 'robot1', '/robot1'),
        ('/fleet/robot1/sensors', 'fleet/robot1/', '/fleet/robot1/sensors'),
        ('/robot1', 'front', '/robot1/front'),
        ('/robot10', 'robot1', '/robot10/robot1'),
        ('/robot1', '/base', '/base'),
        ('/robot1', '/', '/'),
    ],
)
def test_namespace(pushed, own, expected):
    assert namespace_from({'ros_namespace': pushed, 'namespace': own}) == expected


def test_only_our_own_given_configurations_become_parameters():
    foreign = {'map': 'site.yaml', 'camera.fps': '30', 'type': 'diff', 'global_params': [('invert', True)]}
    ours = {'invert': '', 'use_sim_time': 'True', 'imu_topic': 'raw', 'rear.heading_offset_deg': '12'}
    expected = {'use_sim_time': True, 'imu.topic': 'raw', 'rear.heading_offset_deg': 12.0}
    assert parameters_from(foreign | ours) == expected


def test_tf_is_remapped_into_the_namespace_only_when_asked():
    assert remappings_from({'namespace': 'robot1', 'namespaced_tf': ''}) == []
    assert dict(remappings_from({'namespaced_tf': 'True'})) == {'/tf': 'tf', '/tf_static': 'tf_static'}
    with pytest.raises(RuntimeError, match='true or false'):
        remappings_from({'namespaced_tf': '/robot1/tf'})


def test_near_misses_of_arguments():
    wrong = {'input_fram': 'enu', 'enu': 'true', 'rear.invrt': 'true', 'imu_topics': '/imu', 'rvis': 'false'}
    right = [
        'rviz',
        'rear.invert',
        'qos_overrides./imu.subscription.depth',
        'robot_name',
        'camera.fps',
        'map',
    ]
    assert [each.rpartition(' ')[2] for each in near_misses([*wrong, *right], wrong)] == [
        'input_frame:=enu?',
        'input_frame:=enu?',
        'rear.invert:=true?',
        'imu_topic:=/imu?',
        'rviz:=false?',
    ]


def test_qos_overrides_reach_the_node_in_their_types():
    given = {'qos_overrides./q.subscription.depth': '5', 'qos_overrides./q.subscription.history': 'keep_all'}
    assert list(parameters_from(given).values()) == [5, 'keep_all']

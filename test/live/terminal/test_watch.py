import pytest

pytest.importorskip('rclpy', reason='ROS is not installed')

from support.ros import COMMAND, PATIENCE_S, message


@pytest.mark.parametrize('named', [True, False])
def test_watch_prints_plain_lines_when_piped(probe, named):
    publisher = probe.publisher('odometry', reliable=False)
    watch = probe.spawn([*COMMAND, 'watch', *[publisher.topic_name[1:]] * named, '--input-frame', 'enu'])
    probe.until(
        lambda: 'norm more than 1%' in watch.log and 'heading   90.00  attitude    0.00' in watch.log,
        lambda: publisher.publish(message('odometry', [0, 0, 1, 1])),
    )
    assert watch.stop() == 0
    assert '\x1b' not in watch.log


@pytest.mark.parametrize(
    ('topic', 'code', 'reason'),
    [
        ('/nothing', 1, 'Nothing publishes /nothing'),
        ('/rosout', 1, 'supported types'),
        ('a b', 2, 'Invalid topic name'),
    ],
)
def test_watch_says_why_it_shows_nothing(probe, topic, code, reason):
    watch = probe.spawn([*COMMAND, 'watch', topic, '--duration', '0.5' if topic == '/nothing' else '20'])
    assert watch.process.wait(PATIENCE_S) == code
    assert reason in watch.log


def test_watch_looks_once_even_if_starting_takes_all_its_time(probe):
    watch = probe.spawn([*COMMAND, 'watch', '/nothing', '--duration', '1e-6'])
    assert watch.process.wait(PATIENCE_S) == 1
    assert 'Nothing publishes /nothing' in watch.log

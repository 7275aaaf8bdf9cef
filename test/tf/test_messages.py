"""Reading /tf through stencils, against rosbags' serialisation and against a walk of each message."""

import pytest

pytest.importorskip('support.bags', reason='the test extra is not installed')

from quat_euler_node.tf import messages
from quat_euler_node.tf.tree import Tree
from support import bags
from support.reference import random_quaternions


def links_in(data):
    tree = Tree()
    children = messages.update_tree(tree, data, 0.0, static=False)
    return children, [(link.parent, link.child, link.stamp_ns, link.xyzw) for link in tree.links.values()]


def serialised(links, seconds=0, little_endian=True):
    content = bags.tf_entry(seconds, links)[2]
    return bytes(bags.ROS2.serialize_cdr(content, content.__msgtype__, little_endian=little_endian))


def test_messages_of_one_length_keep_their_own_frames_and_numbers(rng):
    for second in range(1000):
        links = [
            (rng.choice(['a', 'b', 'base_link']), 'c' * rng.integers(3) + str(number), tuple(xyzw))
            for number, xyzw in enumerate(random_quaternions(rng, rng.integers(4)).tolist())
        ]
        children, found = links_in(serialised(links, second, bool(rng.integers(2))))
        assert children == [child for _, child, _ in links]
        assert found == [(parent, child, bags.START_NS + second * 10**9, q) for parent, child, q in links]


def test_a_changed_byte_reads_the_same_with_and_without_a_stencil(rng):
    first, second = random_quaternions(rng, 2)
    sound = serialised([('map', 'odom', first), ('odom', 'base_link', second)])
    for at in range(len(sound)):
        for value in (0, 1, 7, 255):
            changed = sound[:at] + bytes([value]) + sound[at + 1 :]
            messages._stencils.clear()
            walked = links_in(changed)
            messages._stencils.clear()
            links_in(sound)
            assert repr(links_in(changed)) == repr(walked)

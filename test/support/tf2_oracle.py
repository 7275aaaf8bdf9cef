"""Answers look-ups with the real tf2. Run by the system's Python, which has Debian's python3-tf2.

Reads {static, ticks, pairs} as JSON. Writes, for each tick, each pair's quaternion or null.
"""

import json
import sys

import tf2_py
from geometry_msgs.msg import Quaternion, TransformStamped
from rospy import Time


def transform(parent, child, xyzw, time):
    built = TransformStamped(child_frame_id=child)
    built.header.frame_id, built.header.stamp = parent, time
    built.transform.rotation = Quaternion(*xyzw)
    return built


def look_up(parent, child, time):
    try:
        q = core.lookup_transform_core(parent, child, time).transform.rotation
    except tf2_py.TransformException:
        return None
    return [q.x, q.y, q.z, q.w]


given, core, answers = json.load(sys.stdin), tf2_py.BufferCore(), []
for link in given['static']:
    core.set_transform_static(transform(*link, Time(1)), 'test')
for second, links in enumerate(given['ticks'], 1):
    for link in links:
        core.set_transform(transform(*link, Time(second)), 'test')
    answers.append([look_up(*pair, Time(second)) for pair in given['pairs']])
json.dump(answers, sys.stdout)

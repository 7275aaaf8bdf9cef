"""The floor: passes the first bytes of each Imu on as a Vector3Stamped, and computes nothing."""

import rclpy
from geometry_msgs.msg import Vector3Stamped
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import Imu

BYTES_BEYOND_A_VECTOR3 = 34 * 8

rclpy.init()
node = rclpy.create_node('quat_euler')
publish = node.create_publisher(Vector3Stamped, '~/imu/euler', 2000).handle.publish_raw
best_effort = QoSProfile(depth=2000, reliability=ReliabilityPolicy.BEST_EFFORT)
subscription = node.create_subscription(Imu, 'imu/data', lambda data: None, best_effort, raw=True).handle
wait_set = rclpy_implementation.WaitSet(1, 0, 0, 0, 0, 0, node.context.handle)
while rclpy.ok():
    wait_set.clear_entities()
    wait_set.add_subscription(subscription)
    wait_set.wait(-1)
    while taken := subscription.take_message(Imu, True):
        publish(taken[0][:-BYTES_BEYOND_A_VECTOR3])

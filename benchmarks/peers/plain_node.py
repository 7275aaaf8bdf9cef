"""The usual node: typed messages, transforms3d and rclpy.spin."""

import rclpy
from geometry_msgs.msg import Vector3Stamped
from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import Imu
from transforms3d.euler import quat2euler


class PlainNode(Node):
    def __init__(self) -> None:
        super().__init__('quat_euler')
        self.publisher = self.create_publisher(Vector3Stamped, '~/imu/euler', 10)
        self.create_subscription(Imu, 'imu/data', self.on_imu, qos_profile_sensor_data)

    def on_imu(self, imu: Imu) -> None:
        q = imu.orientation
        euler = Vector3Stamped()
        euler.header = imu.header
        euler.vector.z, euler.vector.y, euler.vector.x = quat2euler([q.w, q.x, q.y, q.z], 'ryzx')
        self.publisher.publish(euler)


rclpy.init()
rclpy.spin(PlainNode())

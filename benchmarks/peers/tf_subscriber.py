"""The least that a Python TF listener does: receives typed messages, and throws them away."""

import rclpy
from tf2_msgs.msg import TFMessage

rclpy.init()
node = rclpy.create_node('listener')
node.create_subscription(TFMessage, '/tf', lambda message: None, 100)
rclpy.spin(node)

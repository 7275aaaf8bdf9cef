"""The mathematics: quaternions to angles and back. Imports neither ROS nor rosbags."""

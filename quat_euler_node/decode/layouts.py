"""Where the orientation sits in each supported message type.

Each is an optional header, an optional child frame name, and then nothing but doubles.
"""

from typing import NamedTuple


class Layout(NamedTuple):
    """Positions count doubles from the first one."""

    type: str
    strings: int  # 0: no header; 1: a header; 2: a header and a child frame
    doubles: int
    orientation: int
    covariance: tuple[int, ...] = ()  # the orientation's 3×3, row major
    angular_velocity: int | None = None
    acceleration: int | None = None  # Imu only, where a covariance follows each field

    @property
    def names_body(self) -> bool:
        """Whether its last frame name is that of the thing whose orientation it gives."""
        return self.strings == 2 or self.acceleration is not None


_POSE_COVARIANCE = tuple(7 + 6 * row + column for row in range(3, 6) for column in range(3, 6))

IMU = Layout('sensor_msgs/msg/Imu', 1, 37, 0, tuple(range(4, 13)), angular_velocity=13, acceleration=25)
QUATERNION = Layout('geometry_msgs/msg/Quaternion', 0, 4, 0)
QUATERNION_STAMPED = Layout('geometry_msgs/msg/QuaternionStamped', 1, 4, 0)
POSE = Layout('geometry_msgs/msg/Pose', 0, 7, 3)
POSE_STAMPED = Layout('geometry_msgs/msg/PoseStamped', 1, 7, 3)
POSE_WITH_COVARIANCE = Layout('geometry_msgs/msg/PoseWithCovarianceStamped', 1, 43, 3, _POSE_COVARIANCE)
ODOMETRY = Layout('nav_msgs/msg/Odometry', 2, 85, 3, _POSE_COVARIANCE, angular_velocity=46)
TRANSFORM_STAMPED = Layout('geometry_msgs/msg/TransformStamped', 2, 7, 3)

LAYOUTS = {
    layout.type: layout
    for layout in (
        IMU,
        ODOMETRY,
        POSE_WITH_COVARIANCE,
        POSE_STAMPED,
        QUATERNION_STAMPED,
        QUATERNION,
        POSE,
        TRANSFORM_STAMPED,
    )
}

# An Imu field is absent when the first element of the covariance behind it is this.
NOT_REPORTED = -1.0


class Preset(NamedTuple):
    topic: str
    layout: Layout


INPUTS = {
    'imu': Preset('imu/data', IMU),
    'quaternion': Preset('quaternion', QUATERNION),
    'quaternion_stamped': Preset('quaternion_stamped', QUATERNION_STAMPED),
    'pose': Preset('pose', POSE_STAMPED),
    'pose_with_covariance': Preset('pose_with_covariance', POSE_WITH_COVARIANCE),
    'odometry': Preset('odom', ODOMETRY),
}

# Written by quat_euler check from recording.mcap.
/**:
  ros__parameters:
    mount_rpy_deg: [170.0, -20.0, 65.0]
    input_frame: "enu"
    heading_offset_deg: 12.0
    gyro_bias: [0.01, -0.02, 0.03]
    lag_s: 0.25
    inputs: ["imu", "odometry", "quaternion", "odom_to_base_link"]

    # It sits at roll 2°, pitch -7°, which is not mount_rpy_deg.
    # NOT MENDED, as no option is proved for it: mounting not applied.
    # Mounting: roll 2°, pitch -7 ± 11°.
    # Gravity: 9.80 ± 0.06 m/s².
    # Passed: quaternion, frame, gyro, gravity, continuity, timing.
    # Not seen: agreement (no second source); gyro bias (no standstill); mounting yaw (no odometry or GNSS
    # shows which way is forward); heading (no GNSS).
    imu:
      type: "imu"
      topic: "/imu/data"

    # Passed: quaternion, timing.
    # Not seen: frame, gyro, gravity, mounting, continuity, agreement (there are too few valid samples).
    odometry:
      type: "odometry"
      topic: "/odom"

    # Dropped 1 message: the quaternion is all zeros. The source has no estimate yet, or never fills one
    # in. For a raw IMU, set estimate_orientation:=true, or run a filter such as imu_filter_madgwick.
    # Dropped 1 message: the quaternion contains NaN. The source has no estimate yet, as a dual-antenna
    # receiver before its fix, or a filter has diverged.
    # 1 message with a norm more than 1% from 1. The angles are right only if all four components are
    # scaled alike: check that the driver sends a whole quaternion.
    # NOT MENDED, as no option is proved for it: all zeros, NaN, norm is not 1.
    # Passed: timing.
    # Not seen: frame, gyro, gravity, mounting, continuity, agreement (there are too few valid samples).
    quaternion:
      type: "quaternion"
      topic: "/quaternion"

    # Passed: quaternion, timing.
    # Not seen: frame, gyro, gravity, mounting, continuity, agreement (there are too few valid samples).
    odom_to_base_link:
      type: "tf"
      parent: "odom"
      child: "base_link"

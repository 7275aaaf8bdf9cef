# Every parameter of the node, at its default. Copy this file and use it with any of:
#   ros2 launch quat_euler_node quat_euler.launch.py params_file:=my.yaml
#   quat_euler_node --ros-args --params-file my.yaml
#   quat_euler bag my_recording --params-file my.yaml
/**:
  ros__parameters:
    # From imu, quaternion, quaternion_stamped, pose, pose_with_covariance and odometry.
    # Any other name needs a section of its own, which may also set any option for that input alone:
    #   rear: {type: imu, topic: /rear/imu, mount_rpy_deg: [180.0, 0.0, 0.0]}
    #   robot: {type: tf, parent: map, child: base_link}
    inputs: [imu, quaternion]

    # true: lose nothing when replaying a bag. false: connect to every publisher.
    reliable: false

    # false: judge nothing. Bad messages are still dropped and counted, and the node costs less.
    checks: true

    # What the fields x, y, z, w really hold: wxyz if the driver writes w first.
    component_order: xyzw

    # The quaternion turns world into body, rather than body into world.
    invert: false

    # The sensor's roll, pitch and yaw on the vehicle, as in a URDF but in degrees.
    mount_rpy_deg: [0.0, 0.0, 0.0]

    # Or the TF frame whose angles you want, such as base_link: the mounting is then looked up.
    base_frame: ''

    # native uses the components as they come. Most ROS robots need enu; the others are ned, nwu and optical.
    input_frame: native

    # euclideanspace (y up), aircraft (z down), or a transforms3d axes string such as rzyx.
    convention: euclideanspace

    # An attitude this close to a pole counts as on it, with bank 0.
    pole_band_deg: 0.0

    # Added to heading: an easterly declination is positive under aircraft, negative under the default.
    heading_offset_deg: 0.0

    # signed (-180 to 180 degrees), positive (0 to 360), or continuous (no jumps in heading and bank).
    heading_range: signed

    # Give no angles for a sample that no real motion explains.
    drop_spikes: false

    # Yaw has the wrong sign, as a compass bearing has; roll and pitch are right.
    negate_yaw: false

    # The gyro's bias is subtracted first. Then each vector is divided by its scale (57.2958 for deg/s,
    # 0.102 for g), and its axes are read as the orientation's x, y and z.
    gyro_bias: [0.0, 0.0, 0.0]
    gyro_scale: 1.0
    gyro_axes: x,y,z
    acceleration_scale: 1.0
    acceleration_axes: x,y,z

    # Subtracted from the header stamps.
    lag_s: 0.0

    # The frame_id of the corrected Imu.
    output_frame: ''

    # In SI units. Each fills a covariance of the corrected Imu that comes as all zeros.
    orientation_stddev: 0.0
    gyro_stddev: 0.0
    acceleration_stddev: 0.0

    # For a raw IMU: estimate the orientation from gyro and acceleration. Needs the vqf package.
    estimate_orientation: false

    # Learn the gyro's bias again at each standstill.
    track_gyro_bias: false

    # imu: the input's own heading. compass or gnss: it follows the gyro, pulled to true north by that aid.
    heading_source: imu

    # The aids: an Odometry or TwistStamped, a MagneticField and a NavSatFix.
    wheels_topic: ''
    compass_topic: ''
    gnss_topic: ''

    # The field is mag_matrix · (reported - mag_bias), in tesla and in the corrected Imu's axes.
    mag_bias: [0.0, 0.0, 0.0]
    mag_matrix: [1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0]

    # Of the compass's north. East is positive, as on a chart.
    declination_deg: 0.0

    # The z-up frame that the rviz markers are drawn in. It needs no transform.
    marker_frame: map

    # true: statuses are named after the node's full name, so that several robots stay apart in rqt.
    diagnostic_updater.use_fqn: false

/**:
  ros__parameters:
    inputs: [imu, quaternion]
    reliable: false
    invert: false
    mount_rpy_deg: [0, 0, 2.5]
    input_frame: enu
    convention: aircraft
    pole_band_deg: 0.0
    heading_offset_deg: 12
    heading_range: positive
    marker_frame: map

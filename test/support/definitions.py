"""Message definitions for the tests. The vendors' have the layouts of PX4 1.14 to 1.16 and of the Go2."""

_TIMES = 'uint64 timestamp; uint64 timestamp_sample'
PACKAGES = {
    'tf2_msgs': {'TFMessage': 'geometry_msgs/TransformStamped[] transforms'},
    'px4_msgs': {
        'VehicleAttitude': f'{_TIMES}; float32[4] q; float32[4] delta_q_reset; uint8 quat_reset_counter',
        'VehicleOdometry': (
            f'{_TIMES}; uint8 pose_frame; float32[3] position; float32[4] q; uint8 velocity_frame; '
            'float32[3] velocity; float32[3] angular_velocity; float32[3] position_variance; '
            'float32[3] orientation_variance; float32[3] velocity_variance; uint8 reset_counter; int8 quality'
        ),
    },
    'unitree_go': {
        'TimeSpec': 'int32 sec; uint32 nanosec',
        'IMUState': (
            'float32[4] quaternion; float32[3] gyroscope; float32[3] accelerometer; float32[3] rpy; '
            'int8 temperature'
        ),
        'MotorState': (
            'uint8 mode; float32 q; float32 dq; float32 ddq; float32 tau_est; float32 q_raw; float32 dq_raw; '
            'float32 ddq_raw; int8 temperature; uint32 lost; uint32[2] reserve'
        ),
        'BmsState': (
            'uint8 version_high; uint8 version_low; uint8 status; uint8 soc; int32 current; uint16 cycle; '
            'int8[2] bq_ntc; int8[2] mcu_ntc; uint16[15] cell_vol'
        ),
        'LowState': (
            'uint8[2] head; uint8 level_flag; uint8 frame_reserve; uint32[2] sn; uint32[2] version; '
            'uint16 bandwidth; IMUState imu_state; MotorState[20] motor_state; BmsState bms_state; '
            'int16[4] foot_force; int16[4] foot_force_est; uint32 tick; uint8[40] wireless_remote; '
            'uint8 bit_flag; float32 adc_reel; int8 temperature_ntc1; int8 temperature_ntc2; '
            'float32 power_v; float32 power_a; uint16[4] fan_frequency; uint32 reserve; uint32 crc'
        ),
        'SportModeState': (
            'TimeSpec stamp; uint32 error_code; IMUState imu_state; uint8 mode; float32 progress; '
            'uint8 gait_type; float32 foot_raise_height; float32[3] position; float32 body_height; '
            'float32[3] velocity; float32 yaw_speed; float32[4] range_obstacle; int16[4] foot_force; '
            'float32[12] foot_position_body; float32[12] foot_speed_body'
        ),
    },
    'rover_msgs': {'Status': 'string label; sensor_msgs/Imu imu; string note; float32[4] mast'},
}

"""`check --live`: prompts for known motions, and the options that they prove.

`session` listens to the topic and `steps` follows the prompts. `evidence` puts them to the table of readings,
`gyro` measures the gyro under the best, and `outcome` says what that rests on. Only `session` needs ROS.
"""

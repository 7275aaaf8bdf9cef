"""What changes at each power-on, learnt as the samples come: the gyro's bias, an estimated tilt, and north.

All that learns works on blocks of a tenth of a second, and is written once: `bias`, `drive` and `north`.
`live` makes the blocks from single messages, and `offline` from arrays.
"""

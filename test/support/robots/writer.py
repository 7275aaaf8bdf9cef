"""Writes streams as an MCAP file. A message's stamp and its time of arrival are independent."""

import struct
from pathlib import Path

import numpy as np

from ..bags import START_NS
from ..drives.writer import _CHUNK, _EAST_M, _LATITUDE, _LONGITUDE, _NORTH_M, _chunk
from ..sweep.writer import _MAGIC, _RECORD, _declared, _record, _text

# The package, the number of doubles, and where among them each of a stream's arrays starts.
_LAYOUTS = {
    'Imu': ('sensor_msgs', 37, {'turn': 0, 'angular': 13, 'linear': 25}),
    'MagneticField': ('sensor_msgs', 12, {'linear': 0}),
    'NavSatFix': ('sensor_msgs', 12, {'place': 0}),
    'Odometry': ('nav_msgs', 85, {'place': 0, 'turn': 3, 'linear': 43, 'angular': 46}),
    'PoseStamped': ('geometry_msgs', 7, {'place': 0, 'turn': 3}),
    'PoseWithCovarianceStamped': ('geometry_msgs', 43, {'place': 0, 'turn': 3}),
    'TFMessage': ('tf2_msgs', 7, {'place': 0, 'turn': 3}),
}


def write_streams(streams, path, topics):
    kinds = {stream.topic: stream.kind for stream in streams}
    channels = {topic: number for number, topic in enumerate(kinds, 1)}
    times = np.concatenate([_ns(stream.arrivals) for stream in streams])
    records = [record for stream in streams for record in _packed(channels[stream.topic], stream)]
    order = np.argsort(times, kind='stable')
    with Path(path).open('wb') as file:
        file.write(_MAGIC + _record(1, _text('ros2') + _text('robots')))
        for topic, kind in kinds.items():
            file.write(
                _declared(channels[topic], topics.get(topic, topic), f'{_LAYOUTS[kind][0]}/msg/{kind}')
            )
        for rows in np.split(order, range(_CHUNK, len(order), _CHUNK)):
            file.write(_chunk(times[rows], [records[row] for row in rows.tolist()]))
        file.write(_record(15, bytes(4)) + _record(2, bytes(20)) + _MAGIC)
    return path


def _ns(seconds):
    return START_NS + np.round(seconds * 1e9).astype(int)


def _numbers(stream):
    _, count, starts = _LAYOUTS[stream.kind]
    numbers = np.zeros((len(stream.stamps), count))
    for name, start in starts.items():
        if (values := getattr(stream, name)) is not None:
            values = values.as_quat() if name == 'turn' else values
            numbers[:, start : start + values.shape[1]] = values
    if stream.kind == 'Imu' and stream.turn is None:
        numbers[:, 4] = -1
    if stream.kind == 'NavSatFix':
        numbers[:, :3] = stream.place[:, [1, 0, 2]] / [_NORTH_M, _EAST_M, 1] + [_LATITUDE, _LONGITUDE, 500]
    return numbers


def _packed(channel, stream):
    """One message's bytes serve as the template of all."""
    numbers, is_fix = _numbers(stream), stream.kind == 'NavSatFix'
    count = struct.pack('<I', 1) * (stream.kind == 'TFMessage')
    body = count + bytes(8)
    for frame in stream.frames:
        body += bytes(-len(body) % 4) + _text(frame + '\0')
    if is_fix:
        body += bytes(1 + (len(body) + 1) % 2) + struct.pack('<H', 1)  # a fix, by GPS
    body += bytes(-len(body) % 8)
    head, names = b'\0\1\0\0' + count, body[len(count) + 8 :]
    cdr = [('head', f'S{len(head)}'), ('stamp', '<u4', 2), ('names', f'S{len(names)}')]
    tail = [('numbers', '<f8', numbers.shape[1]), *[('covariance_type', 'u1')] * is_fix]
    rows = np.zeros(len(numbers), [*_RECORD, *cdr, *tail])
    rows['op'], rows['size'], rows['channel'] = 5, rows.itemsize - 9, channel
    rows['times'], rows['head'], rows['names'] = _ns(stream.arrivals)[:, None], head, names
    rows['stamp'], rows['numbers'] = np.column_stack(np.divmod(_ns(stream.stamps), 10**9)), numbers
    return rows.view(f'V{rows.itemsize}').tolist()

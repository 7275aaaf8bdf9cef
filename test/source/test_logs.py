"""Text logs: a known series is written in each dialect, and must read back."""

import json
import math
import random
import warnings
from decimal import Decimal

import numpy as np
import pytest

bags = pytest.importorskip('support.bags', reason='the test extra is not installed')

from scipy.spatial.transform import Rotation

from quat_euler_node import BagError, read_bag
from quat_euler_node.source.log import lines, numbers, times
from quat_euler_node.source.log.delimited import Delimited
from support import imus
from support.reference import assert_matches_transforms3d

IMU = imus.imu(imus.by_hand, seconds=6)
XYZW, COUNT = IMU.xyzw, len(IMU.xyzw)
STEP_NS, START_NS = 20_000_000, 1_700_000_000_123_456_789
NS = START_NS + STEP_NS * np.arange(COUNT)
ZEROS = ',0.0' * 9


def text_of(header, row):
    """`row` is a format with the fields below."""
    rows = []
    for n, (ns, (x, y, z, w)) in enumerate(zip(NS.tolist(), XYZW.tolist(), strict=True)):
        sec, nsec = divmod(ns, 10**9)
        minute, second = divmod(58 + n / 50, 60)
        fields = {'n': n, 'x': x, 'y': y, 'z': z, 'w': w, 'ns': ns, 'sec': sec, 'nsec': nsec, 't': n / 50}
        fields |= {'s': f'{sec}.{nsec:09}', 'ms': 20 * n, 'us': (2**32 - 10**6 + 20_000 * n) % 2**32}
        fields |= {'day': f'{"00:00" if minute else "23:59"}:{second:06.3f}', 'packet': (65500 + n) % 65536}
        fields |= {'g': IMU.gyro[n].tolist(), 'a': IMU.acceleration[n].tolist(), 'ticks': 5000 + 200 * n}
        rows.append(
            row.format(**fields, d=np.degrees(IMU.gyro[n]).tolist(), ag=(IMU.acceleration[n] / 9.81).tolist())
        )
    return '\n'.join([header, *rows] if header else rows) + '\n'


def read(tmp_path, text, encoding='utf-8', **keywords):
    path = tmp_path / 'log.txt'
    path.write_bytes(text.encode(encoding))
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter('always')
        return read_bag(path, **keywords), ' '.join(str(each.message) for each in said)


def assert_is_the_series(series, exact=False):
    assert_matches_transforms3d(series.angles, XYZW)
    assert not any(series.dropped.values())
    np.testing.assert_array_equal(series.stamp_ns - (0 if exact else series.stamp_ns[0] - START_NS), NS)


ECHO = """header:
  stamp:
    sec: {sec}
    nanosec: {nsec}
  frame_id: imu
orientation:
  x: {x}
  y: {y}
  z: {z}
  w: {w}
orientation_covariance:
- 0.1
- 0.0
---"""
LOST = 'A message was lost!!!\n\ttotal count change:1\n\ttotal count: 1---'
# Whether the stamps are the very nanoseconds, the header, and a row.
DIALECTS = {
    'tum': (True, '', '{s} 1 2 3 {x} {y} {z} {w}'),
    'tum in ns': (True, '', '{ns} 1 2 3 {x} {y} {z} {w}'),
    'aligned': (
        True,
        '# a title\n# timestamp tx ty tz qx qy qz qw',
        '  {s}\t1 2  3 {x:24} {y:24} {z:24} {w:24} ',
    ),
    'savetxt': (False, '', '{t:.18e} 1 2 3 {x:.18e} {y:.18e} {z:.18e} {w:.18e}'),
    'pandas': (False, '0,1,2,3,4,5,6,7', '{t},1,2,3,{x},{y},{z},{w}'),
    'rostopic': (
        True,
        '%time,field.header.seq,field.header.stamp,field.header.frame_id,'
        + ','.join(f'field.orientation.{each}' for each in 'xyzw'),
        '17000009{n:06}00000,{n},{ns},imu,{x},{y},{z},{w}',
    ),
    'echo': (True, 'WARNING: topic [/imu] does not appear to be published yet', ECHO),
    'echo of ROS 1': (
        True,
        '',
        ECHO.replace('nanosec', 'nsecs').replace(' sec:', ' secs:').replace(':\n', ': \n'),
    ),
    'echo of PX4': (False, '', 'timestamp: {us}\nq:\n- {w}\n- {x}\n- {y}\n- {z}\n---'),
    'echo --csv of Imu': (True, '', '{sec},{nsec},imu,{x},{y},{z},{w}' + ZEROS + 2 * (',0,0,1' + ZEROS)),
    'echo --csv of Odometry': (True, '', '{sec},{nsec},odom,base,1,2,3,{x},{y},{z},{w}' + ',0.0' * 78),
    'echo --csv of a pose': (True, '', '{sec},{nsec},,1,2,3,{x},{y},{z},{w}'),
    'PlotJuggler of PX4': (
        False,
        '__time,' + ','.join(f'{name}.0{n}' for name in ('motors/control', 'attitude/q') for n in range(4)),
        '{t},0.5,0.5,0.5,0.5,,,,\n{t},,,,,{w},{x},{y},{z}',
    ),
    'Foxglove': (
        True,
        'elapsed time,receive time,header.stamp,topic,value',
        '\n'.join(f'{{t}},{{t}},{{s}},/imu.orientation.{each},{{{each}}}' for each in 'wxyz'),
    ),
    'Foxglove with labels': (
        True,
        'elapsed time,timestamp,topic,value',
        '\n'.join(f'{{t}},{{s}},q{each},{{{each}}}' for each in 'xyzw'),
    ),
    'echo --csv that loses messages': (True, LOST, '{sec},{nsec},map,1,2,3,{x},{y},{z},{w}\n' + LOST),
    'echo that loses messages': (True, LOST, f'{ECHO}\n{LOST}\n{LOST}'),
    'euroc': (
        True,
        '#timestamp, p_RS_R_x [m], q_RS_w [], q_RS_x [], q_RS_y [], q_RS_z [], b_w_RS_S_x [rad s^-1]',
        '{ns},1,{w},{x},{y},{z},0',
    ),
    'phone': (
        True,
        '\ufefftime,seconds_elapsed,yaw,qx,qz,roll,qw,qy,pitch',
        '{ns},{t},0,{x},{z},0,{w},{y},0',
    ),
    'time of day': (
        False,
        'Time,Device name,Quaternions 0(),Quaternions 1(),Quaternions 2(),Quaternions 3()',
        ' {day},WT901(f4:ac),{w},{x},{y},{z}',
    ),
    'dates': (False, 'date_time;QuatW;QuatX;QuatY;QuatZ', '2024-02-29T10:00:0{t:.2f}+01:00;{w};{x};{y};{z}'),
    'a counter': (
        False,
        '// Update Rate: 50.0Hz\nPacketCounter\tSampleTimeFine\tQuat_q0\tQuat_q1\tQuat_q2\tQuat_q3',
        '{packet}\t\t{w}\t{x}\t{y}\t{z}',
    ),
    'ticks': (False, 'SampleTimeFine,Quat_q0,Quat_q1,Quat_q2,Quat_q3', '{ticks},{w},{x},{y},{z}'),
    'microseconds that wrap': (False, 'SampleTimeFine,Quat_W,Quat_X,Quat_Y,Quat_Z', '{us},{w},{x},{y},{z}'),
    'units beneath': (False, 'Timestamp,q1,q2,q3,q4\nms,-,-,-,-', '{ms},{w},{x},{y},{z}'),
    'titles above': (False, ',Position,,,Rotation,,,\nTime,X,Y,Z,W,X,Y,Z', '{t},1,2,3,{w},{x},{y},{z}'),
    'repeated names': (False, 't,x,y,z,w,x,y,z', '{t},{x},{y},{z},{w},1,2,3'),
    'i, j, k': (False, 'millis,quat_i,quat_j,quat_k,quat_real', '{ms},{x},{y},{z},{w}'),
    'beside resets': (
        False,
        'timestamp,q[0],q[1],q[2],q[3],' + ','.join(f'delta_q_reset[{n}]' for n in range(4)),
        '{us},{w},{x},{y},{z},1,0,0,0',
    ),
}
PLAIN = text_of('time,qx,qy,qz,qw', '{s},{x},{y},{z},{w}')


@pytest.mark.parametrize('name', DIALECTS)
def test_each_dialect_reads_with_no_flags(tmp_path, name):
    exact, header, row = DIALECTS[name]
    [series] = read(tmp_path, text_of(header, row))[0].values()
    assert_is_the_series(series, exact)


@pytest.mark.parametrize('seed', range(60))
def test_random_dialects_read_back(tmp_path, monkeypatch, seed):
    monkeypatch.setattr(lines, '_BLOCK_CHARS', 8000)
    pick = random.Random(seed)
    separator = pick.choice([',', ', ', ';', '\t', ' ', '|'])
    pattern = pick.choice(['q{}', 'Quat_{}', 'orientation.{}', '{}', 'imu/rot/{}', 'q_{}[-]', '{}_quat'])
    columns = [(pattern.format(each), f'{{{each}}}') for each in 'xyzw']
    columns += [pick.choice([('time', '{s}'), ('Timestamp[ns]', '{ns}'), ('stamp', '{ns}')])]
    columns += pick.sample([('T\xe9mp(\xb0C)', '21.5'), ('status', 'ok'), ('n', '{n}'), ('pos_x', '{t}')], 2)
    pick.shuffle(columns)
    case, quote = pick.choice([str, str.upper, str.lower]), pick.choice(['', '', '"'])
    header = separator.join(f'{quote}{case(name)}{quote}' for name, _ in columns)
    body = text_of('', separator.join(f'{quote}{cell}{quote}' for _, cell in columns))
    if (quote or ',' not in separator) and pick.random() < 0.5:
        body = body.replace('.', ',')
    rows = [
        *pick.sample(['Run 7 of 2024', '', '# made by a logger'], pick.randrange(3)),
        header,
        *body.splitlines(),
    ]
    for _ in range(pick.randrange(3)):
        rows.insert(pick.randrange(5, len(rows)), pick.choice(['', separator.strip() * 6, header]))
    text = pick.choice(['\n', '\r\n', '\r']).join(rows) + pick.choice(['', '\n'])
    encoding = pick.choice(['utf-8', 'utf-8-sig', 'utf-16', 'utf-16-be', 'cp1252'])
    [series] = read(tmp_path, text, encoding)[0].values()
    assert_is_the_series(series, exact=True)


def test_sources_in_sparse_or_alternating_rows_are_kept_apart(tmp_path):
    header = '__time,/imu/header/stamp,' + ','.join(f'/imu/orientation/{each}' for each in 'wxyz')
    header += ',' + ','.join(f'/odom/pose/pose/orientation/{each}' for each in 'wxyz')
    tf = (
        '- header:\n    stamp:\n      sec: {sec}\n      nanosec: {nsec}\n  child_frame_id: %s\n  transform:\n'
    )
    tf += '    rotation:\n      x: %s\n      y: %s\n      z: %s\n      w: %s\n'
    for text in (
        text_of(header, '{s},{s},{w},{x},{y},{z},,,,\n{s},,,,,,1,0,0,0'),
        text_of('time,sensor_id,qw,qx,qy,qz', '{s},imu,{w},{x},{y},{z}\n{s},odom,1,0,0,0'),
        text_of(
            '', 'transforms:\n' + tf % ('imu', '{x}', '{y}', '{z}', '{w}') + tf % ('odom', 0, 0, 0, 1) + '---'
        ),
    ):
        found = read(tmp_path, text)[0]
        assert list(found) == ['/imu', '/odom']
        assert_is_the_series(found['/imu'], exact=True)
        np.testing.assert_array_equal(found['/odom'].angles, np.zeros((COUNT, 3)))


def columns_of(topic, field, letters='xyz'):
    return ','.join(f'{topic}/{field}/{each}' for each in letters)


@pytest.mark.parametrize('time', ['__time', 'time'])
@pytest.mark.parametrize(
    ('other', 'topic'),
    [
        ('/odom', '/odometry/filtered'),
        ('/odom', '/odom/filtered'),
        ('/odom', '/odom_2'),
        ('/pose', '/diff_drive/odom'),
        ('/a/b', '/a_b'),
        ('/time_sync', '/pose_with_covariance'),
    ],
)
def test_each_topic_of_plotjuggler_has_its_own_stamps(tmp_path, time, other, topic):
    header = [
        f'{name}/header/stamp/nanosec,{name}/header/stamp/sec,{columns_of(name, "pose/orientation", "wxyz")}'
        for name in (other, topic)
    ]
    rows = '{t},0,{n},1,0,0,0,,,,,,\n{t},,,,,,,{nsec},{sec},{w},{x},{y},{z}'
    found, said = read(tmp_path, text_of(','.join([time, *header]), rows))
    assert (set(found), said) == ({other, topic}, '')
    assert_is_the_series(found[topic], exact=True)
    np.testing.assert_array_equal(found[other].stamp_ns, np.arange(COUNT) * 10**9)


def test_a_topic_without_stamps_takes_none_from_the_topic_above_it(tmp_path):
    header = f'__time,/imu/header/stamp,{columns_of("/imu/data", "orientation", "xyzw")}'
    found = read(tmp_path, text_of(header, '{s},{t},,,,\n{s},,{x},{y},{z},{w}'))[0]
    assert_is_the_series(found['/imu/data'], exact=True)


def test_a_topic_that_starts_late_has_its_stamps(tmp_path):
    header = f'__time,/speed/data,/imu/header/stamp,{columns_of("/imu", "orientation", "xyzw")}'
    header += ''.join(f'\n{n / 1000 - 3},1,,,,,' for n in range(3000))
    found = read(tmp_path, text_of(header, '{t},,{s},{x},{y},{z},{w}'))[0]
    assert_is_the_series(found['/imu'], exact=True)


@pytest.mark.parametrize('topic', ['/imu/data_raw', '/camera/gyro/sample', None])
@pytest.mark.parametrize('has_orientation', [True, False])
def test_a_raw_imu_is_estimated_as_from_a_bag(tmp_path, topic, has_orientation):
    pytest.importorskip('vqf', reason='the estimate extra is not installed')
    header = ['__time', *(columns_of(topic, each) for each in ('angular_velocity', 'linear_acceleration'))]
    row = '{s},{g[0]},{g[1]},{g[2]},{a[0]},{a[1]},{a[2]}'
    if has_orientation:
        header += [columns_of(topic, 'orientation', 'wxyz'), f'{topic}/orientation_covariance/[0;0]']
        row += ',1,0,0,0,-1'
    text = text_of(','.join(header).replace('None/', ''), row)
    [series] = read(tmp_path, text, estimate_orientation=True)[0].values()
    bag = bags.write_mcap(tmp_path / 'imu.mcap', bags.imu_entries(IMU))
    [expected] = read_bag(bag, estimate_orientation=True).values()
    np.testing.assert_allclose(series.angles, expected.angles, atol=1e-6)
    if topic:
        assert +read(tmp_path, text)[0][topic].dropped == {'no_orientation': COUNT}


def test_foxglove_curves_are_joined_by_topic_and_time(tmp_path):
    """Two messages arrive at each time, and one value is missing."""
    rows = [
        f'0,{n // 2 / 25},{ns // 10**9}.{ns % 10**9:09},{topic}.orientation.{letter},{value}'
        for topic, xyzw in (('/imu', XYZW), ('/imu/other', XYZW[::-1]))
        for letter, values in zip('xyzw', xyzw.T.tolist(), strict=True)
        for n, (ns, value) in enumerate(zip(NS.tolist(), values, strict=True))
    ]
    found, said = read(
        tmp_path, '\n'.join(['elapsed time,receive time,header.stamp,topic,value', *rows[:-1]])
    )
    assert_is_the_series(found['/imu'], exact=True)
    assert_matches_transforms3d(found['/imu/other'].angles, XYZW[:0:-1])
    assert '1 bad row' in said


@pytest.mark.parametrize('plain_lines', [0, 3000])
def test_echo_of_tf_may_have_any_number_of_links_in_a_line(tmp_path, plain_lines):
    still, moving = '{sec},{nsec},base,%s,0,0,0,0,0,0,1', '{sec},{nsec},odom,base,1,2,3,{x},{y},{z},{w}'
    rows = '\n'.join([f'{still % "left"},{moving},{still % "right"}', LOST, still % 'arm'])
    before = ''.join(f'1699999999,{n},map,odom,0,0,0,0,0,0,1\n' for n in range(plain_lines))
    found, said = read(tmp_path, before + text_of('', rows))
    assert_is_the_series(found['/base'], exact=True)
    assert [len(found[name].angles) for name in ('/left', '/right', '/arm')] == [COUNT] * 3
    assert 'bad row' not in said


@pytest.mark.parametrize(
    ('name', 'words'), [('tum', "TUM's t x y z qx qy qz qw"), ('ticks', 'w is Quat_q0'), ('euroc', '')]
)
def test_assumptions_are_told(tmp_path, name, words):
    said = read(tmp_path, text_of(*DIALECTS[name][1:]))[1]
    assert (words in said, bool(said)) == (True, bool(words))


@pytest.mark.parametrize(
    ('header', 'row', 'words', 'keywords'),
    [
        ('', '{t} {n} {x} {y} {z} {w}', 't=0,x=2,y=3,z=4,w=5 .w last', {'columns': 't=0,x=2,y=3,z=4,w=5'}),
        (
            'when,A,B,C,D',
            '{t},{w},{x},{y},{z}',
            'w=1,x=2',
            {'columns': {'t': 'When', 'w': 'a', 'x': 2, 'y': 3, 'z': 4}},
        ),
        ('time,qx,qy,qz,qw', '{n}000,{x},{y},{z},{w}', r'--time-unit ms .1 Hz., or --time-unit us', None),
        ('time [ns],qx,qy,qz,qw', '{t},{x},{y},{z},{w}', 'unit of the times', {'time_unit': 'S'}),
        ('time,roll,pitch,yaw', '{t},{x},{y},{z}', 'log of angles', None),
        ('time,q0,q1,q2,q3', '{t},{t},{y},{z},2', 'no quaternion', None),
        ('', '1 0 0 0 0 1 0 0 0 0 1 {t}', 'KITTI', None),
        ('Dear reader,', 'this is line {n}', 'nor a text log', None),
    ],
)
def test_doubt_stops_it_and_the_flag_settles_it(tmp_path, header, row, words, keywords):
    with pytest.raises(BagError, match=words):
        read(tmp_path, text_of(header, row))
    if keywords:
        assert_is_the_series(read(tmp_path, text_of(header, row), **keywords)[0]['/log'])


def test_bad_rows_are_counted_by_line_and_the_rest_converts(tmp_path):
    rows = PLAIN.splitlines()
    rows[1], rows[9] = rows[1].replace(',', ',x', 1), rows[9][:40]
    rows[19], rows[29] = rows[19] + rows[19], 'soon,' + rows[29].partition(',')[2]
    rows[39], rows[-1] = rows[39].partition(',')[0] + ',nan,0,0,1', rows[-1][: rows[-1].rindex('.') + 2]
    found, said = read(tmp_path, '\n'.join(rows))
    assert f'5 bad rows left out, at line 2, 10, 20, 30, {COUNT + 1}.' in said
    assert +found['/log'].dropped == {'malformed': 5, 'nan': 1}
    assert_matches_transforms3d(found['/log'].angles, np.delete(XYZW, [0, 8, 18, 28, 38, -1], axis=0))


def test_times_that_a_spreadsheet_rounded_are_told(tmp_path):
    rows = [row.split(',', 1) for row in text_of('', '{ns},{x},{y},{z},{w}').splitlines()]
    for form, words in (
        (lambda ns: f'{ns[:15]}0000', '15 digits'),
        (lambda ns: f'{int(ns):.5E}', 'lost their'),
    ):
        text = '\n'.join(['time,qx,qy,qz,qw', *(f'{form(ns)},{rest}' for ns, rest in rows)])
        assert words in read(tmp_path, text)[1]
    assert_is_the_series(read(tmp_path, text, rate=50)[0]['/log'])


def test_a_clock_that_restarts_keeps_the_rows_in_order(tmp_path, cli):
    found = read(tmp_path, PLAIN + PLAIN)[0]['/log']
    assert_matches_transforms3d(found.angles, np.vstack([XYZW, XYZW]))
    assert 'earlier than the one before' in cli('bag', tmp_path / 'log.txt').out


def test_a_log_without_times_converts_and_says_so(tmp_path, cli):
    found, said = read(tmp_path, text_of('w,x,y,z', '{w},{x},{y},{z}'))
    assert_matches_transforms3d(found['/log'].angles, XYZW)
    path = tmp_path / 'log.txt'
    result = cli('bag', path, '--json', '-o', tmp_path / 'a.png', '-o', tmp_path / 'a.csv')
    assert ('no times' in said, json.loads(result.out)['series'][0]['duration_s']) == (True, None)
    assert 'no times' in cli('compare', path, path).err.splitlines()[-1]
    assert cli('bag', path, '--start', 1).code == 1
    assert 'angles that quat_euler wrote' in cli('bag', tmp_path / 'a.csv').err
    assert json.loads(cli('bag', path, '--json', '--rate', 50).out)['series'][0]['rate_hz'] == pytest.approx(
        50
    )


def test_checks_use_the_gyro_and_gravity_beside_it_in_their_units(tmp_path, cli):
    header = 'Time (s),qx,qy,qz,qw,' + ','.join(f'Gyro {a} (deg/s),Accel {a} (g)' for a in 'XYZ')
    path = tmp_path / '1 log.csv'
    path.write_text(text_of(header, '{t},{w},{x},{y},{z},{d[0]},{ag[0]},{d[1]},{ag[1]},{d[2]},{ag[2]}'))
    result = cli('check', path, '--input-frame', 'enu', '--save-params', tmp_path / 'p.yaml')
    assert (result.code, 'as wxyz (component_order)' in result.out) == (3, True)
    assert 'x, y, z, w from qx, qy, qz, qw; time from Time (s), in s' in result.out
    assert cli('check', path, '--params-file', tmp_path / 'p.yaml').code == 0


def test_z_up_is_not_assumed_of_a_log_that_is_not_from_ros(tmp_path, cli):
    path = tmp_path / 'px4.csv'
    rows = (f'{n * 20000},{math.cos(n / 100)},0,0,{math.sin(n / 100)}' for n in range(300))
    path.write_text('\n'.join(['timestamp,q[0],q[1],q[2],q[3]', *rows]))
    [series] = json.loads(cli('check', path, '--json').out)['series']
    assert ([each['code'] for each in series['findings']], series['fix']) == (['input_frame'], {})


def test_a_line_past_the_limit_is_refused_or_left_out(tmp_path):
    with pytest.raises(BagError, match='line 1 is longer than the limit of 1,000,000'):
        read(tmp_path, '1,' * 600_000)
    found, said = read(
        tmp_path,
        PLAIN.replace('\n', '\n' + '1,' * 600_000 + '\n', 200).replace('1,' * 600_000 + '\n', '', 199),
    )
    assert ('line 201 is longer' in said, len(found['/log'].angles)) == (True, COUNT)


@pytest.mark.parametrize(
    'flags', ['--columns t', '--columns x=1', '--time-unit h', '--rate 0', '--rate 1 --rate 2']
)
def test_bad_flags_are_usage_errors(cli, flags):
    assert cli('bag', 'log.csv', *flags.split()).code == 2


@pytest.mark.parametrize('name', DIALECTS)
def test_damage_never_gives_a_traceback(tmp_path, cli, name):
    pick, whole = random.Random(name), text_of(*DIALECTS[name][1:]).encode()[:3000]
    pieces = [
        b'',
        b'"',
        b',',
        b'\n',
        b'\0',
        b'\xff',
        b'-',
        b'e999',
        b'9' * 30,
        b':',
        b' ',
        b'nan',
        b'#',
        b'[',
    ]
    for _ in range(12):
        data = bytearray(whole[: pick.choice([100, 400, 3000])])
        for _ in range(pick.choice([1, 3, 30])):
            at = pick.randrange(len(data) + 1)
            data[at : at + pick.choice([0, 1, 20])] = pick.choice(pieces)
        (tmp_path / 'log').write_bytes(data)
        with warnings.catch_warnings():
            warnings.simplefilter('error')
            assert cli('bag', tmp_path / 'log', '--json').code in (0, 1), data


def test_the_fast_paths_equal_the_plain_ones(tmp_path, monkeypatch, rng):
    for form, power in (
        ('{}', 0),
        ('{:.9f}', 9),
        ('{:.4f}', 9),
        ('{:.12f}', 9),
        ('{:.18e}', 9),
        ('{:.2f}', 6),
    ):
        cells = [form.format(Decimal(int(ns)) / 10**power) for ns in START_NS + rng.integers(0, 10**12, 200)]
        read_fast = numbers.numbers_of(cells, '.')
        np.testing.assert_array_equal(read_fast.values, numbers.one_by_one(cells).values)
        assert times.from_numbers(read_fast, power)[0].tolist() == times.by_decimals(cells, power)
    fast = read(tmp_path, PLAIN)[0]['/log']
    monkeypatch.setattr(Delimited, '_regular', lambda *_: None)
    np.testing.assert_equal(vars(read(tmp_path, PLAIN)[0]['/log']), vars(fast))


@pytest.fixture
def logs(data):
    if not (data.parent / 'logs/logs.json').is_file():
        pytest.skip('the public logs are not beside the public recordings')
    return data.parent / 'logs'


@pytest.mark.filterwarnings('ignore::UserWarning')
def test_public_logs_give_their_rows_and_times(logs, cli):
    for name, expected in json.loads((logs / 'logs.json').read_text()).items():
        [series] = json.loads(cli('bag', logs / name, '--json').out)['series']
        assert series['valid'] == expected['valid'], name
        assert series['duration_s'] == pytest.approx(expected['duration_s'], abs=2e-3), name
        ends = read_bag(logs / name)[series['topic']].angles[[0, -1]]
        assert_matches_transforms3d(ends, np.array([expected['first_xyzw'], expected['last_xyzw']]))


@pytest.mark.filterwarnings('ignore::UserWarning')
def test_the_x_imu_agrees_with_its_own_angles(logs):
    [series] = read_bag(logs / 'x-imu/00033_Quaternion.csv', invert=True, convention='rzyx').values()
    own = np.loadtxt(logs / 'x-imu/00033_EulerAngles.csv', delimiter=',', skiprows=1)[:, :0:-1]
    error = Rotation.from_euler('ZYX', series.angles) * Rotation.from_euler('ZYX', own, degrees=True).inv()
    assert np.degrees(np.median(error.magnitude())) < 1e-3

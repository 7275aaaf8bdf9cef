"""Custom types and /tf: the walkers against rosbags' serialiser, and the legal oddities of real bags."""

import struct

import numpy as np
import pytest

pytest.importorskip('support.bags', reason='the test extra is not installed')

from rosbags.interfaces import Nodetype
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from quat_euler_node import BagError, read_bag
from quat_euler_node.convert.options import Options
from quat_euler_node.convert.validity import Cause
from quat_euler_node.decode import run
from quat_euler_node.decode.block import BlockDecoder
from quat_euler_node.decode.definitions import Types, is_standard, parse
from quat_euler_node.decode.layouts import IMU
from quat_euler_node.decode.plan import CDR_DIALECTS, make_plan
from quat_euler_node.decode.shapes import shapes_of
from quat_euler_node.decode.texts import Texts
from quat_euler_node.decode.walk import BlockWalk, walk_one
from quat_euler_node.live.pipeline import Stream
from quat_euler_node.source.batch import Batch
from support import bags
from support.reference import assert_matches_transforms3d

XYZW = [0.1, -0.2, 0.6, 0.8]
Q, CDR = struct.pack('<4d', *XYZW), b'\0\1\0\0'
TF = 'tf2_msgs/msg/TFMessage'
RULE = '=' * 80
SCALARS = ['uint8', 'int16', 'uint32', 'float32', 'int64', 'float64', 'string']


def random_store(rng, base):
    """A type with an Imu and Quaternions among fields of every kind."""
    store, kinds = get_typestore(base), list(SCALARS)

    def lines(prefix, count):
        shapes = rng.choice(['', '', '[]', '[3]'], count)
        return [f'{rng.choice(kinds)}{shape} {prefix}{n}' for n, shape in enumerate(shapes)]

    for level in range(3):
        store.register(get_types_from_msg('\n'.join(lines('f', rng.integers(1, 4))), f'my/msg/Part{level}'))
        kinds += [f'my/Part{level}'] * 2
    own = [
        *lines('a', 4),
        'sensor_msgs/Imu imu',
        *lines('b', 2),
        'geometry_msgs/Quaternion[] qs',
        *lines('c', 2),
    ]
    store.register(get_types_from_msg('\n'.join(own), 'my/msg/Top'))
    return store


def random_value(rng, store, kind, detail):
    if kind == Nodetype.NAME:
        return store.types[detail](**{n: random_value(rng, store, *f) for n, f in store.fielddefs[detail][1]})
    if kind == Nodetype.BASE:
        return 's' * rng.integers(9) if detail[0] == 'string' else int(rng.integers(1, 100))
    values = [random_value(rng, store, *detail[0]) for _ in range(detail[1] or rng.integers(4))]
    return np.array(values, detail[0][1][0]) if detail[0][1][0] in SCALARS[:-1] else values


@pytest.mark.parametrize('encoding', ['cdr', 'ros1'])
@pytest.mark.parametrize('seed', range(12))
def test_random_types_decode_as_rosbags_wrote_them(encoding, seed):
    rng, top = np.random.default_rng(seed), 'my/msg/Top'
    store = random_store(rng, Stores.ROS2_JAZZY if encoding == 'cdr' else Stores.ROS1_NOETIC)
    messages = [random_value(rng, store, Nodetype.NAME, top) for _ in range(90)]
    if encoding == 'cdr':
        raw = [bytes(store.serialize_cdr(m, top, little_endian=n % 3 > 0)) for n, m in enumerate(messages)]
    else:
        raw = [bytes(store.serialize_ros1(m, top)) for m in messages]
    types = Types(parse(store.generate_msgdef(top, 1 + (encoding == 'cdr'))[0], top), encoding)
    decode = BlockDecoder('/t', shapes_of(top, types, [], print, search=True), print)
    found = {each.series: each for each in decode(Batch.of([0] * 90, range(90), raw))}
    assert set(found) == {'/t:imu', '/t:qs[0]', '/t:qs[1]', '/t:qs[2]'}
    imus = [message.imu for message in messages]
    assert found['/t:imu'].xyzw.tolist() == [bags.xyzw_of(imu) for imu in imus]
    assert found['/t:imu'].motion[:, 5].tolist() == [imu.linear_acceleration.z for imu in imus]
    assert found['/t:imu'].frames.tolist() == [imu.header.frame_id.encode() for imu in imus]
    second = {n: bags.xyzw_of(message.qs[1]) for n, message in enumerate(messages) if len(message.qs) > 1}
    assert found['/t:qs[1]'].recorded_ns.tolist() == list(second)
    assert found['/t:qs[1]'].xyzw.tolist() == list(second.values())


@pytest.mark.parametrize('encoding', ['cdr', 'ros1'])
@pytest.mark.parametrize('seed', range(4))
def test_fields_fetched_together_equal_those_fetched_singly(monkeypatch, encoding, seed):
    rng, top = np.random.default_rng(seed), 'my/msg/Top'
    store = random_store(rng, Stores.ROS2_JAZZY if encoding == 'cdr' else Stores.ROS1_NOETIC)
    # Its vectors lie at varying distances from each other.
    loose = 'geometry_msgs/Quaternion orientation\nstring note\n' + ''.join(
        f'geometry_msgs/Vector3 {name}\n' for name in ('angular_velocity', 'linear_acceleration')
    )
    store.register(get_types_from_msg(loose, 'my/msg/Loose'))
    for name in (top, 'my/msg/Loose', 'nav_msgs/msg/Odometry', IMU.type):
        messages = [random_value(rng, store, Nodetype.NAME, name) for _ in range(60)]
        if encoding == 'cdr':
            raw = [bytes(store.serialize_cdr(m, name, little_endian=seed > 0)) for m in messages]
        else:
            raw = [bytes(store.serialize_ros1(m, name)) for m in messages]
        raw[7], raw[-2] = raw[7][:30], raw[-2][:-9]
        types = Types(parse(store.generate_msgdef(name, 1 + (encoding == 'cdr'))[0], name), encoding)
        decode = BlockDecoder('/t', shapes_of(name, types, [], print, search=True), print)
        batch, results = Batch.of([0] * 60, range(60), raw), []
        monkeypatch.setattr(run, '_BYTES_IN_CACHE', 3000)
        for many in (1, 10**9):
            monkeypatch.setattr(run, '_MANY', many)
            results.append([sound_columns(samples) for samples in decode(batch)])
        np.testing.assert_equal(*results)


def sound_columns(samples):
    sound = vars(samples.part(samples.cause != Cause.MALFORMED, samples.series))
    return samples.cause, [each.tolist() if isinstance(each, Texts) else each for each in sound.values()]


@pytest.mark.parametrize('seed', range(6))
def test_the_two_walkers_agree_on_damaged_messages(seed):
    rng, top = np.random.default_rng(seed), 'my/msg/Top'
    store = random_store(rng, Stores.ROS2_JAZZY)
    types = Types(parse(store.generate_msgdef(top, 2)[0], top))
    steps = make_plan(types, top, ['imu.orientation.x', 'qs[].x'], CDR_DIALECTS[1]).steps
    bodies = [
        bytearray(store.serialize_cdr(random_value(rng, store, Nodetype.NAME, top), top))[4:]
        for _ in range(300)
    ]
    for body in bodies:
        for position in rng.integers(len(body), size=6):
            body[position] = rng.choice([0, 1, 2, 255])
    batch = Batch.of([0] * 300, [0] * 300, bodies)
    ends = BlockWalk(steps, batch.data, batch.start, batch.size, '<').end
    singly = [walk_one(steps, memoryview(body), '<', {}) for body in bodies]
    assert (np.minimum(ends, batch.size + 1) == np.minimum(singly, batch.size + 1)).all()
    assert 0 < (ends <= batch.size).sum() < 300


def test_distinct_texts_equal_a_dictionary(rng):
    names = [rng.bytes(int(length)) for length in rng.integers(0, 40, 50)] + [b'a', b'a\0', b'a\0\0']
    chosen = [names[index] for index in rng.integers(len(names), size=3000)]
    batch = Batch.of([0] * 3000, [0] * 3000, chosen)
    texts, which = Texts(batch.data, batch.start, batch.size).distinct()
    assert [texts[index] for index in which] == chosen
    assert len(texts) == len(set(chosen))


def test_the_built_in_definitions_and_standard_packages_are_those_of_ros():
    for encoding, store in (('cdr', bags.ROS2), ('ros1', bags.ROS1)):
        for name, fields in Types({}, encoding).items():
            if name in store.fielddefs:
                assert [field.name for field in fields] == [field[0] for field in store.fielddefs[name][1]]
    assert all(
        is_standard(name) for name in bags.ROS2.fielddefs if 'Quaternion' in str(bags.ROS2.fielddefs[name])
    )


def read(tmp_path, definition, *messages, type_name='my/msg/S'):
    topics = {
        '/s': (type_name, definition, messages),
        '/good': ('geometry_msgs/msg/Quaternion', '', [CDR + Q]),
    }
    return read_bag(bags.write_raw(tmp_path / 'bag.mcap', topics))


def text(content):
    data = struct.pack('<I', len(content) + 1) + content + b'\0'
    return data + bytes(-len(data) % 4)


@pytest.mark.filterwarnings('error')
@pytest.mark.parametrize(
    ('definition', 'body'),
    [
        ('# c\r\ngeometry_msgs/Quaternion q  # x\r\nuint8 A=1\r\n', Q),
        ('uint8 kOk = 0\nstring Mode_Auto=a # b\ngeometry_msgs/Quaternion q', Q),
        ('string<=9 name "a=b"\ngeometry_msgs/Quaternion q', text(b'\xff\xfe') + Q),
        ('wstring w\ngeometry_msgs/Quaternion q', struct.pack('<4I', 3, 228, 246, 252) + Q),
        ('geometry_msgs/Quaternion q\nwstring[<=2] w', Q + struct.pack('<3I', 1, 1, 228)),
        (
            f'Nothing n\ngeometry_msgs/Quaternion q\r\n{RULE}\r\nMSG: my/Nothing\r\nuint8 A=1\r\n',
            bytes(8) + Q,
        ),
        ('geometry_msgs/Quaternion q\nvisualization_msgs/Marker[] left_undefined', Q + bytes(4)),
        (
            f'{RULE}\r\nIDL: my/msg/S\r\nmodule my {{ module msg {{ struct S {{\r\n'
            'wstring w; geometry_msgs::msg::Quaternion q; }; }; };\r\n',
            struct.pack('<2I', 1, 228) + Q,
        ),
    ],
)
def test_legal_definitions_and_strings(tmp_path, definition, body):
    assert_matches_transforms3d(read(tmp_path, definition, CDR + body)['/s:q'].angles, XYZW)


def test_padding_and_foreign_letters_in_tf(tmp_path):
    links = [bags.message('geometry_msgs/msg/TransformStamped', XYZW, 0, 'map', f'rad_{c}') for c in 'AO']
    body = bytes(bags.ROS2.serialize_cdr(bags.ROS2.types[TF](links), TF))[4:]
    body = body.replace(b'rad_A', b'rad_\xe4').replace(b'rad_O', b'rad_\xf6')
    found = read(tmp_path, '', CDR + body, CDR + body + bytes(3), type_name=TF)
    assert set(found) == {'/good', r'/s:map->rad_\xe4', r'/s:map->rad_\xf6'}
    for name in set(found) - {'/good'}:
        assert_matches_transforms3d(found[name].angles, [XYZW] * 2)


@pytest.mark.parametrize(('order', 'code'), [('>', 6), ('<', 7)])
@pytest.mark.parametrize('frame', [b'imu', b'imu_link', b'ahrs'])
def test_xcdr2_in_a_recording_and_live(tmp_path, order, code, frame):
    header = struct.pack(f'{order}3I', 5, 6, len(frame) + 1) + text(frame)[4:]
    data = bytes([0, code, 0, 0]) + header + struct.pack(f'{order}37d', *XYZW, *[0] * 33)
    series = read(tmp_path, '', data, type_name=IMU.type)['/s']
    reading = Stream(IMU, Options(), lambda: 0).push(data)
    assert series.stamp_ns.tolist() == [reading.stamp_ns] == [5_000_000_006]
    assert_matches_transforms3d([series.angles[0], reading.angles], [XYZW] * 2)


def test_xcdr2_gives_the_size_of_arrays_and_of_appendable_structs(tmp_path):
    def sized(content):
        return struct.pack('<I', len(content)) + content

    plain = b'\0\7\0\0' + sized(struct.pack('<I', 1) + Q)
    appendable = b'\0\x09\0\0' + sized(sized(struct.pack('<I', 1) + sized(Q)))
    found = read(tmp_path, 'geometry_msgs/Quaternion[] qs', plain, appendable)
    assert_matches_transforms3d(found['/s:qs[0]'].angles, [XYZW] * 2)


def tower(width, depth, leaf='geometry_msgs/Quaternion'):
    levels = [f'my/L{level}' for level in range(depth)] + [leaf]
    return 'my/L0 a' + ''.join(
        f'\n{RULE}\nMSG: {levels[level]}' + ''.join(f'\n{levels[level + 1]} f{n}' for n in range(width))
        for level in range(depth)
    )


@pytest.mark.parametrize(
    ('definition', 'body', 'warning', 'series'),
    [
        (tower(4, 13), Q, '/s is skipped: .* limit of 1,000', set()),
        (tower(1, 20), Q, '/s: .* deeper than the limit of 16', set()),
        ('geometry_msgs/Quaternion q\n' + tower(1, 400, 'uint8'), Q, '/s is skipped: .* limit of 100', set()),
        ('geometry_msgs/Quaternion q\ngeometry_msgs/Quaternion[100000000] m', Q, '/s: .* of 1,000', {'/s:q'}),
        (
            'geometry_msgs/Quaternion[] m',
            struct.pack('<Q', 1001) + Q * 1001,
            '/s: .* limit of 1,000',
            {f'/s:m[{index}]' for index in range(1000)},
        ),
    ],
    ids=['wide', 'deep', 'deep beside', 'array', 'sequence'],
)
def test_outsized_types_name_the_limit_and_spare_the_rest(tmp_path, definition, body, warning, series):
    with pytest.warns(UserWarning, match=warning):
        assert set(read(tmp_path, definition, CDR + body)) == {'/good', *series}


def test_a_vast_type_before_the_quaternion_takes_no_time(tmp_path):
    definition = tower(4, 13, 'string').replace('my/L0 a', 'my/L0 a\ngeometry_msgs/Quaternion q', 1)
    assert read(tmp_path, definition, CDR + Q)['/s'].dropped['malformed'] == 1


def test_topics_without_definitions_are_named(tmp_path):
    with pytest.warns(UserWarning, match=r'passed over 1 topic .* does not define .*: /s \(my/msg/S\)'):
        assert set(read(tmp_path, '', CDR + Q)) == {'/good'}
    alone = bags.write_raw(tmp_path / 'alone.mcap', {'/s': ('my/msg/S', '', [CDR + Q])})
    for topics in ([], ['/s']):
        with pytest.raises(BagError, match='passed over 1 topic'):
            read_bag(alone, topics=topics)

"""The released names and signatures, written out. Additions are allowed."""

import dataclasses
import inspect
from itertools import product

import pytest

import quat_euler_node as package

OPTIONS = {
    'convention': 'euclideanspace',
    'invert': False,
    'mount_rpy_deg': (0.0, 0.0, 0.0),
    'input_frame': 'native',
    'pole_band_deg': 0.0,
    'heading_offset_deg': 0.0,
    'heading_range': 'signed',
}
SEQUENCES = [''.join(axes) for axes in product('rs', *['xyz'] * 3) if axes[1] != axes[2] != axes[3]]
CHOICES = {
    'convention': ['euclideanspace', 'aircraft', *SEQUENCES],
    'input_frame': ['native', 'enu', 'ned', 'nwu'],
    'heading_range': ['signed', 'positive', 'continuous'],
}


def test_names():
    names = {'BagError', 'InvalidQuaternion', 'Series', 'euler_to_quat', 'quat_to_euler', 'read_bag'}
    assert names <= set(package.__all__) & set(dir(package))
    assert issubclass(package.InvalidQuaternion, ValueError)
    assert issubclass(package.BagError, Exception)
    fields = [field.name for field in dataclasses.fields(package.Series)]
    assert fields[:4] == ['stamp_ns', 'recorded_ns', 'angles', 'dropped']
    assert package.Series(1, 2, 3, 4).dropped == 4  # a new field needs a default


@pytest.mark.parametrize(
    ('name', 'positional', 'defaults'),
    [
        ('quat_to_euler', ['xyzw', 'convention'], OPTIONS),
        ('euler_to_quat', ['angles', 'convention'], OPTIONS),
        ('read_bag', ['path'], {'topics': (), 'start': None, 'end': None, **OPTIONS}),
    ],
)
def test_signatures(name, positional, defaults):
    signature = inspect.signature(getattr(package, name))
    assert signature.bind(*positional).arguments == {each: each for each in positional}
    by_keyword = signature.bind(**{positional[0]: None})
    by_keyword.apply_defaults()
    assert {key: by_keyword.arguments[key] for key in defaults} == defaults


@pytest.mark.parametrize('name', CHOICES)
def test_choices(name):
    for choice in CHOICES[name]:
        xyzw = package.euler_to_quat([0.3, 0.2, 0.1], **{name: choice})
        assert package.quat_to_euler(xyzw, **{name: choice}) == pytest.approx([0.3, 0.2, 0.1])

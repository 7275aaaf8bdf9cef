"""Whether a name in a parameter file is an error does not depend on the words of the message."""

import pytest

pytest.importorskip('yaml', reason='the bag extra is not installed')

from quat_euler_node.common.errors import UsageError
from quat_euler_node.settings.params_file import read_settings


def test_a_key_that_sounds_like_a_warning_is_still_an_error(tmp_path):
    (path := tmp_path / 'robot.yaml').write_text(
        'quat_euler:\n  ros__parameters:\n    inputs: [imu]\n    imu.has no effect: 1\n'
    )
    with pytest.raises(UsageError, match='is not a parameter'):
        read_settings(path, None, {}, print)

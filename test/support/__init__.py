import os
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


def lacking(reason):
    """Skip for want of a tool. CI installs every such tool, so there it is a failure."""
    if os.environ.get('QUAT_EULER_REQUIRE_TOOLS'):
        pytest.fail(reason, pytrace=False)
    pytest.skip(reason, allow_module_level=True)

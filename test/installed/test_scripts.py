"""The set-up that the scripts share."""

import subprocess

from support import ROOT


def test_a_link_to_the_checkout_shares_its_environment(tmp_path):
    # The environment is made again, with the network, whenever the root's name changes.
    (tmp_path / 'link').symlink_to(ROOT)
    line = 'source link/scripts/environment.sh; echo "$root"'
    root = subprocess.check_output(['bash', '-c', line], cwd=tmp_path, text=True)
    assert root.strip() == str(ROOT.resolve())

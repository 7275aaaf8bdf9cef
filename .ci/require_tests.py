"""Fails unless the JUnit report of `colcon test` has the node's tests, and with --launch those."""

import sys
from xml.etree import ElementTree

# Well below their numbers, and far above what is left when a folder is not collected.
FEWEST = {'node': 80, 'convert': 100, 'live.pipeline': 30} | (
    {'launch_files': 45} if '--launch' in sys.argv else {}
)

cases = list(ElementTree.parse(sys.argv[1]).iter('testcase'))
passed = [
    case.attrib['classname']
    for case in cases
    if not {'skipped', 'failure', 'error'} & {each.tag for each in case}
]
counts = {folder: sum(f'test.{folder}.' in name for name in passed) for folder in FEWEST}
print('passed under colcon:', counts)
if too_few := [folder for folder in FEWEST if counts[folder] < FEWEST[folder]]:
    sys.exit(f'too few tests ran in: {", ".join(too_few)}')
if not any('test.launch_files.test_launch' in case.attrib['classname'] for case in cases):
    sys.exit('the launch tests were not collected')

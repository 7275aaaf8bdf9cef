"""A TUM log to angles with pandas and SciPy, and to CSV if a second path is given."""

import sys

import pandas as pd
from scipy.spatial.transform import Rotation

table = pd.read_csv(sys.argv[1], sep=' ', header=None, skiprows=1, usecols=[0, 4, 5, 6, 7])
angles = Rotation.from_quat(table[[4, 5, 6, 7]].to_numpy(copy=True)).as_euler('YZX')
if sys.argv[2:]:
    pd.DataFrame(angles, index=table[0]).to_csv(sys.argv[2])
else:
    print(angles.mean(axis=0))

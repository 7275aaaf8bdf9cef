"""Text logs as one more kind of storage.

`lines` decodes the text. `delimited` or `documents` makes a `Table` of it. `series` and `clock` choose the
columns by their names and values, and `file` turns each block of rows into a batch.
"""

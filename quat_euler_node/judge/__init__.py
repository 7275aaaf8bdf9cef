"""What is wrong with a source, and what mends it: for the node, the terminal and recordings alike.

`judge.judge` makes a `Case` of each source, runs the `rules` over what `measure` gives, tries the fixes, and
returns a `Diagnosis`.
"""

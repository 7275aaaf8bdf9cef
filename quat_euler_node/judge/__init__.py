"""What is wrong with a source, and what mends it: for the node, the terminal and recordings alike.

    signals -> estimators (`measure`) -> calibrate -> grading -> checks -> messages

`judge.judge` runs these, and returns a `Diagnosis` for each source. docs/checks.md derives each step.
"""

"""Puts known faults into known motion, and scores what `quat_euler bag` says. The package is a black box."""

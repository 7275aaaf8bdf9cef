"""The `quat_euler` command. cli.py dispatches; each subcommand's module parses, calls and prints.

A subcommand imports its work inside `run`, so that it needs only its own dependencies.
"""

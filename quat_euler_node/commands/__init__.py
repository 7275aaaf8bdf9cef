"""The `quat_euler` command: argument parsing in cli.py, then one module per subcommand."""

"""Why the angles are absent or misleading, for the node, the terminal and recordings alike."""

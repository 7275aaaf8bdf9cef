"""Serialised messages to quaternions, one at a time for live data and in blocks for recordings."""

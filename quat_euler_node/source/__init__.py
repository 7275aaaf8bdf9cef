"""Recordings on disk, as batches of undecoded messages. `recording.open_recording` is the way in."""

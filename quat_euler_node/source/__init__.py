"""Where messages come from other than a topic: recordings on disk and a generated flight."""

"""Joins the stages for a recording: source, decode, convert, statistics."""

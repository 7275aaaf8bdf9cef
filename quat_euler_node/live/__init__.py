"""Joins the stages for a live topic; shared by the node and the `watch` and `demo` commands."""

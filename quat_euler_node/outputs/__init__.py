"""Where angles go: files, the summary, the terminal screen and rviz markers."""

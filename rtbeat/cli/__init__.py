"""The `rtbeat` command: its arguments, the runs and views that they ask for, and what it prints."""

"""Sound cards, each held by a child process."""

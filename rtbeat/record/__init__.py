"""A live run kept in a folder, and played back from it with the same beats."""

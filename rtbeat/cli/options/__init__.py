"""The flags, in groups that commands may share, and the settings and sources that they make."""

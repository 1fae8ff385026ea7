"""What the user stores: the settings file, the buttons that it binds, and set lists."""

"""What the user stores: the settings file, and the buttons that it binds."""

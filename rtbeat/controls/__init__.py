"""The routes by which a performer presses the buttons: keyboard, OSC and MIDI."""

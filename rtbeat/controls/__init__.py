"""How a performer presses the buttons: by keyboard, OSC and MIDI, and the addresses that are listened on."""

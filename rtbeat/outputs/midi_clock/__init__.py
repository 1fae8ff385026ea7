"""MIDI clock: when each tick falls, the messages around the ticks, and sending them."""

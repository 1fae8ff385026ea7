"""The recipe for the learned model: render MIDI to features, then train on them."""

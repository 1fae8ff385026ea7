"""OSC: rtbeat's own messages, and presets in other programs' words."""

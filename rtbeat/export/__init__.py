"""Beats and analyses as text, click tracks and tempo maps."""

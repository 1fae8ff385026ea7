"""Beats and analyses as files and lines of text."""

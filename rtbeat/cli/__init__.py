"""Argument parsing, a module a command."""

"""The pictures in docs/images. Draw one kind with `python tools/pictures NAME`."""

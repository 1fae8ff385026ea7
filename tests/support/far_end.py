"""An output for a real output process, at whose far end somebody presses buttons, as a Link peer does."""

from rtbeat.outputs.protocol import Output


class FarEnd(Output):
    """It presses the button that is written into the file `path`, and then shows the count as its note."""

    def __init__(self, path, offset=0.0):
        self.name, self.offset, self.note, self.press = "Far end", offset, "0", None
        self._path = path

    def check(self):
        if self._path.exists():
            self.press, self.note = self._path.read_text(), str(int(self.note) + 1)
            self._path.unlink()

"""The layout of the stage network's outputs. There is one row of logits for each step."""

from rtbeat.dsp.frames import STEP

SOUNDS = ("pause", "music", "applause")  # a pause may hold talk, stray strokes and a count-in
PAUSE, MUSIC, APPLAUSE = range(len(SOUNDS))
STROKE_DELAY = 4  # frames for which a stroke is heard before the network answers

SOUND = slice(0, len(SOUNDS))  # one softmax, as of the step's last frame
# A logit for each frame: `STROKE_DELAY` earlier came a lone stroke, which is no part of any music.
STROKE = slice(SOUND.stop, SOUND.stop + STEP)
DRUM = STROKE.stop  # the last such stroke was on a kick, a snare or a tom, with which people seldom count
OUTPUTS = DRUM + 1

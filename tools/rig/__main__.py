"""`python tools/rig COMMAND...` runs a command with a PulseAudio null sink and a JACK dummy server."""

import os
import subprocess
import sys
from pathlib import Path

sys.path[0] = str(Path(__file__).parents[1])
from rig import Jack, Pulse, RigUnavailable  # noqa: E402

if len(sys.argv) < 2 or sys.argv[1].startswith("-"):
    sys.exit(__doc__)
try:
    with Pulse() as pulse, Jack() as jack:
        sys.exit(subprocess.call(sys.argv[1:], env=os.environ | pulse.env | jack.env))
except RigUnavailable as reason:
    sys.exit(str(reason))

"""The real QLC+ in a network namespace, with a cue list on the beat. Prints its steps on each beat."""

import json
import os
import socket
import subprocess
import tempfile
import time
from contextlib import closing, suppress
from pathlib import Path

from rtbeat.outputs.os2l import QlcOutput
from rtbeat.outputs.protocol import Cue
from rtbeat.timeline import Beat, Timeline
from support.network import require_private_network
from support.system import wait_until

CUES, BEATS = 30, 8
ART_NET, FIRST_CHANNEL = ("127.0.0.2", 6454), 18  # the place of its value in a packet
SCENE = '<Function ID="{0}" Type="Scene" Name="{0}"><FixtureVal ID="0">0,{0}</FixtureVal></Function>'
STEP = '<Step Number="{0}" FadeIn="0" Hold="4294967294" FadeOut="0">{1}</Step>'
WORKSPACE = f"""<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE Workspace>
<Workspace xmlns="http://www.qlcplus.org/Workspace" CurrentWindow="VirtualConsole">
 <Engine>
  <InputOutputMap><Universe Name="1" ID="0">
   <Input Plugin="OS2L" Line="0" Profile="None"/>
   <Output Plugin="ArtNet" Line="0"><PluginParameters outputIP="{ART_NET[0]}"/></Output>
  </Universe></InputOutputMap>
  <Fixture>
   <Manufacturer>Generic</Manufacturer><Model>Generic</Model><Mode>1 Channel</Mode><ID>0</ID><Name>Lamp</Name>
   <Universe>0</Universe><Address>0</Address><Channels>1</Channels>
  </Fixture>
  {"".join(SCENE.format(cue + 1) for cue in range(CUES))}
  <Function ID="0" Type="Chaser" Name="Show">
   <SpeedModes FadeIn="Default" FadeOut="Default" Duration="PerStep"/>
   {"".join(STEP.format(cue, cue + 1) for cue in range(CUES))}
  </Function>
 </Engine>
 <VirtualConsole><Frame Caption="">
  <CueList Caption="Show" ID="0">
   <WindowState Visible="True" X="0" Y="0" Width="300" Height="200"/>
   <Chaser>0</Chaser><Next><Input Universe="0" Channel="8341"/></Next>
  </CueList>
 </Frame></VirtualConsole>
</Workspace>
"""


def connected(output):
    with suppress(OSError):
        output.open()
        return True
    return False


def cue_after(lamp, before, seconds):
    """The cue that the lamp shows once it has left `before` and rested, or after `seconds`."""
    shown, deadline = before, time.monotonic() + seconds
    while time.monotonic() < deadline:
        with suppress(TimeoutError):
            packet = lamp.recv(999)
            if packet.startswith(b"Art-Net\0\0\x50") and packet[FIRST_CHANNEL] not in (0, shown):
                shown, deadline = packet[FIRST_CHANNEL], time.monotonic() + 0.2
    return shown


def steps(output, lamp):
    """The output's time moves only when QLC+ has answered, so that a busy machine cannot spoil the count."""
    output.follow(Cue(Timeline(Beat(1, 120, 1, 0))), 0.9)
    shown = 0
    for beat in range(CUES):
        while (due := output.due()) < 1.25 + beat / 2:
            output.send(due)
            time.sleep(0.15)
        before, shown = shown, cue_after(lamp, shown, 3)
        if before:  # until the first cue, QLC+ may still be loading
            yield shown - before


def main(kind=QlcOutput):
    require_private_network()
    with tempfile.TemporaryDirectory() as home, socket.socket(type=socket.SOCK_DGRAM) as lamp:
        lamp.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        lamp.bind(ART_NET)
        lamp.settimeout(0.05)
        (workspace := Path(home, "show.qxw")).write_text(WORKSPACE)
        command = ["setpriv", "--pdeathsig=KILL", "qlcplus", "--nowm", "--operate", "--open", workspace]
        env = os.environ | {"HOME": home, "XDG_RUNTIME_DIR": home, "QT_QPA_PLATFORM": "offscreen"}
        with subprocess.Popen(command, env=env, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as qlc:
            try:
                with closing(kind("127.0.0.1", 9996)) as output:
                    wait_until(lambda: connected(output), 60)
                    print(
                        json.dumps([step for _, step in zip(range(BEATS), steps(output, lamp), strict=False)])
                    )
            finally:
                qlc.kill()


if __name__ == "__main__":
    main()

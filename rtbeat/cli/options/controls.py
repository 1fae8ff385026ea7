"""The flags for the page, the other ways to press the buttons, and the set list."""

import argparse

from rtbeat.controls.address import LOOPBACK, read_address

WEB_PORT = 8120


def add_control_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("controls").add_argument
    add("--web", action="store_true", help=f"serve the page at http://{LOOPBACK}:{WEB_PORT}/")
    add(
        "--web-address",
        type=lambda text: read_address(text, WEB_PORT),
        metavar="[HOST:]PORT",
        help="serve the page here instead; 0.0.0.0 lets a phone in, with a token and a QR code",
    )
    add(
        "--control-port",
        type=read_address,
        metavar="[HOST:]PORT",
        help="take /rtbeat/tap and the other buttons by OSC (default host: 127.0.0.1)",
    )
    add("--control-midi", metavar="NAME", help="take the buttons from this MIDI input, such as a footswitch")
    add(
        "--remote-setup",
        action="store_true",
        help="let the page's set-up and OSC's settings work when they are open to other devices",
    )
    add(
        "--setlist",
        metavar="FILE",
        help="the songs with their tempi, as CSV or as lines like `Superstition 101`",
    )

"""Visit the page at an address that is not loopback's, in a network namespace. Prints what happened."""

import json
import re
import subprocess
import sys
from contextlib import contextmanager
from urllib.error import URLError
from urllib.request import ProxyHandler, build_opener

from support.network import require_private_network
from support.system import RTBEAT

OWN = "192.168.77.1"


@contextmanager
def printed_url(*flags):
    command = [*RTBEAT, "listen", "--input", "-", "--rate", "44100", *flags]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        try:
            yield next(found[0] for line in process.stderr if (found := re.search(r"http://\S+", line)))
        finally:
            process.terminate()


def visit(url):
    try:
        return build_opener(ProxyHandler({})).open(url, timeout=30).status
    except URLError as error:
        return getattr(error, "status", "refused")


if __name__ == "__main__":
    require_private_network()
    subprocess.run(["ip", "address", "add", f"{OWN}/32", "dev", "lo"], check=True)
    with printed_url("--web") as url:
        results = {"default": visit(url.replace("127.0.0.1", OWN))}
    with printed_url("--web-address", "0.0.0.0") as url:
        assert url.startswith(f"http://{OWN}:8120/?token=")
        results |= {"without token": visit(url.partition("?")[0]), "as printed": visit(url)}
    json.dump(results, sys.stdout)

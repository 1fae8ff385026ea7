import socket
from contextlib import closing

from support.system import free_port, wait_until

from rtbeat.outputs.osc.udp import QUIET_CHECKS, UdpPort


def test_a_receiver_that_replies_is_not_called_unreachable():
    address = "127.0.0.1", free_port()
    with closing(UdpPort(*address)) as port, socket.socket(type=socket.SOCK_DGRAM) as receiver:
        port.open()
        wait_until(lambda: port.send(b"anybody?") or port.check())
        receiver.bind(address)
        receiver.settimeout(30)
        for _ in range(QUIET_CHECKS + 2):
            port.send(b"beat")
            receiver.sendto(b"thank you" * 99, receiver.recvfrom(99)[1])
            problem = port.check()
        assert problem is None

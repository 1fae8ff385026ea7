from types import SimpleNamespace

import pytest

from rtbeat.controls.address import reachable_host


@pytest.mark.parametrize(
    ("adapter", "ip"),
    [
        ("VMware Virtual Ethernet Adapter for VMnet8", "192.168.80.1"),
        ("bridge100", "192.168.64.1"),
        ("Some New Hypervisor", "192.168.99.1"),
        ("Tailscale Tunnel", "100.70.1.2"),
        ("utun3", "192.168.7.9"),
    ],
)
def test_the_wi_fi_address_wins_over_a_virtual_networks(monkeypatch, adapter, ip):
    own = {adapter: ip, "Intel(R) Wi-Fi 6 AX201": "10.0.0.7"}
    adapters = [SimpleNamespace(nice_name=name, ips=[SimpleNamespace(ip=ip)]) for name, ip in own.items()]
    monkeypatch.setattr("ifaddr.get_adapters", lambda: adapters)
    assert reachable_host("0.0.0.0") == "10.0.0.7"

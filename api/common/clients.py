"""The client's IP address, behind any trusted proxies."""

from collections.abc import Iterable
from ipaddress import IPv4Address, IPv6Address, ip_address, ip_network

Address = IPv4Address | IPv6Address


def _parse(text: str) -> Address | None:
    """Some proxies add the port."""
    text = text.strip()
    if text.startswith("["):
        text = text[1:].partition("]")[0]
    elif text.count(":") == 1:
        text = text.partition(":")[0]
    try:
        address = ip_address(text.partition("%")[0])
    except ValueError:
        return None
    return getattr(address, "ipv4_mapped", None) or address


def client_address(peer: str, forwarded_for: Iterable[str], trusted_proxies: Iterable[str]) -> Address:
    """Reads X-Forwarded-For from the right. Only entries that a trusted proxy added are believed."""
    networks = [ip_network(network) for network in trusted_proxies]
    client = _parse(peer) or IPv4Address(0)
    for hop in reversed(",".join(forwarded_for).split(",")):
        address = _parse(hop)
        if address is None or not any(client in network for network in networks):
            break
        client = address
    return client


def is_loopback(host: str) -> bool:
    address = _parse(host)
    return address.is_loopback if address else host.partition(":")[0].lower() == "localhost"

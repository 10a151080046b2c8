"""Where to find the autopilot."""

import re
from typing import NamedTuple

from ..model.errors import InputError

DEFAULT_URL = "udpin:127.0.0.1:14540"
_URL = re.compile(r"(udp|udpin|udpout):(?://)?([A-Za-z0-9.-]*):([0-9]{1,5})")


class Address(NamedTuple):
    """A UDP address: our own if we listen, else the autopilot's."""

    listens: bool
    host: str
    port: int


def parse_url(url: str) -> Address:
    """Read a URL as pymavlink or MAVSDK would write it. No host means loopback."""
    match = _URL.fullmatch(url.strip())
    if not match or not 0 < int(match[3]) < 2**16:
        raise InputError(
            f"the MAVLink URL is {url!r}: give udpin:HOST:PORT to listen, such as {DEFAULT_URL}, "
            "or udpout:HOST:PORT to call"
        )
    return Address(match[1] != "udpout", match[2] or "127.0.0.1", int(match[3]))

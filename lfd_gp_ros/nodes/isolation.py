"""A ROS domain of one's own on this host, which no robot on the network can hear."""

import os
import random
import socket
from collections.abc import Iterator
from contextlib import contextmanager

from lfd_gp_ros.errors import LfdError

_DOMAINS = range(20, 102)  # above 101, DDS ports fall among the kernel's ephemeral ones
_SETTINGS_THAT_NAME_PEERS = (
    "CYCLONEDDS_URI",
    "FASTDDS_DEFAULT_PROFILES_FILE",
    "FASTRTPS_DEFAULT_PROFILES_FILE",
    "ROS_DISCOVERY_SERVER",
    "ROS_STATIC_PEERS",
    "ROS_SUPER_CLIENT",
    "ZENOH_CONFIG_OVERRIDE",
    "ZENOH_SESSION_CONFIG_URI",
)


@contextmanager
def private_domain() -> Iterator[int]:
    """Put this process, and those it starts, in an unused domain that stays on this host."""
    before = dict(os.environ)
    with socket.socket(socket.AF_UNIX) as reservation:
        domain = _reserve(reservation)
        for name in _SETTINGS_THAT_NAME_PEERS:
            os.environ.pop(name, None)
        os.environ["ROS_DOMAIN_ID"] = str(domain)
        os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
        os.environ["ROS_LOCALHOST_ONLY"] = "1"  # Humble's name for it
        try:
            yield domain
        finally:
            os.environ.clear()
            os.environ.update(before)


def _reserve(reservation: socket.socket) -> int:
    for domain in random.SystemRandom().sample(_DOMAINS, len(_DOMAINS)):
        if str(domain) == os.environ.get("ROS_DOMAIN_ID"):
            continue
        try:
            # A domain in use on this host has its first participant's discovery port taken.
            with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as port:
                port.bind(("127.0.0.1", 7410 + 250 * domain))
            # An abstract name, which the kernel frees however this process ends.
            reservation.bind(f"\0lfd_gp_ros domain {domain}")
        except OSError:
            continue
        return domain
    raise LfdError("every ROS domain from 20 to 101 is in use on this host")

"""A MAVLink link over UDP to one autopilot."""

import select
import socket
from contextlib import suppress
from typing import Any

from pymavlink.dialects.v20 import common as mavlink

from ..model.errors import InputError
from ..model.units import Floats
from .telemetry import Mode, Telemetry
from .url import parse_url

STEP_S = 0.02
_MOST_DATAGRAMS = 2000


class Link:
    """Hears and commands the first autopilot that sends a heartbeat, and no other."""

    def __init__(self, url: str) -> None:
        self.url, self.telemetry = url, Telemetry()
        address = parse_url(url)
        self._peer: Any = None
        self._target: tuple[int, int] | None = None
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.setblocking(False)
        try:
            if address.listens:
                self._socket.bind((address.host, address.port))
            else:
                self._socket.connect((address.host, address.port))
                self._peer = self._socket.getpeername()
        except (OSError, UnicodeError) as error:
            self._socket.close()
            raise InputError(
                f"cannot open {url} ({getattr(error, 'strerror', error)}): "
                "check the address, and that no other program uses the port"
            ) from None
        self._listens = address.listens
        self._codec = mavlink.MAVLink(self, 1, mavlink.MAV_COMP_ID_ONBOARD_COMPUTER)

    def close(self) -> None:
        """Free the port."""
        self._socket.close()

    def forget(self) -> None:
        """Drop all that is known, since whatever speaks next may be another vehicle."""
        self.telemetry, self._target = Telemetry(), None
        self._peer = None if self._listens else self._peer

    def receive(self, wait_s: float) -> None:
        """Wait up to `wait_s` for a message, then take in all that have arrived."""
        select.select([self._socket], [], [], wait_s)
        for _ in range(_MOST_DATAGRAMS):
            try:
                data, sender = self._socket.recvfrom(65535)
            except OSError:  # nothing more, or nobody listens at the far end yet
                return
            if self._peer in (None, sender):
                for message in _decode(data):
                    self._hear(message, sender)

    def _hear(self, message: Any, sender: Any) -> None:
        source = message.get_srcSystem(), message.get_srcComponent()
        beats = message.get_type() == "HEARTBEAT"
        if self._target is None and beats and message.autopilot != mavlink.MAV_AUTOPILOT_INVALID:
            self._target, self._peer, self._codec.srcSystem = source, sender, source[0]
        if source == self._target:
            self.telemetry.hear(message)

    def write(self, packet: bytes) -> None:
        """Send one packet for the codec. A failure shows as silence, which the pilot watches."""
        if self._peer is not None:
            with suppress(OSError):
                self._socket.sendto(packet, self._peer)

    def send_heartbeat(self) -> None:
        """Appear as a companion computer. A ground station's beat would mask the loss of one."""
        kind, state = mavlink.MAV_TYPE_ONBOARD_CONTROLLER, mavlink.MAV_STATE_ACTIVE
        self._codec.heartbeat_send(kind, mavlink.MAV_AUTOPILOT_INVALID, 0, 0, state)

    def ask(self, parameters: tuple[str, ...]) -> None:
        """Ask for a quick estimate, and for each fact and parameter that is still missing."""
        if self._target is None:
            return
        interval = mavlink.MAV_CMD_SET_MESSAGE_INTERVAL
        self._command(interval, mavlink.MAVLINK_MSG_ID_ODOMETRY, STEP_S * 1e6)
        for known, wanted in (
            (self.telemetry.sitl, mavlink.MAVLINK_MSG_ID_AUTOPILOT_VERSION),
            (self.telemetry.reference, mavlink.MAVLINK_MSG_ID_GPS_GLOBAL_ORIGIN),
        ):
            if known is None:
                self._command(mavlink.MAV_CMD_REQUEST_MESSAGE, wanted)
        for name in parameters:
            if name not in self.telemetry.parameters:
                self._codec.param_request_read_send(*self._target, name.encode(), -1)

    def ask_why_not(self) -> None:
        """Ask what bars arming. PX4 tells only a ground station, so appear as one for now."""
        kind, state = mavlink.MAV_TYPE_GCS, mavlink.MAV_STATE_ACTIVE
        self._codec.heartbeat_send(kind, mavlink.MAV_AUTOPILOT_INVALID, 0, 0, state)
        self._command(mavlink.MAV_CMD_RUN_PREARM_CHECKS)

    def request_mode(self, mode: Mode) -> None:
        """Ask for a flight mode. Only a heartbeat shows whether PX4 took it."""
        custom = mavlink.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED
        self._command(mavlink.MAV_CMD_DO_SET_MODE, custom, *mode.value)

    def request_arming(self, armed: bool) -> None:
        """Ask to arm or disarm, never by force: PX4's own checks stand."""
        self._command(mavlink.MAV_CMD_COMPONENT_ARM_DISARM, armed)

    def send_setpoint(self, ned: Floats, yaw_rad: float) -> None:
        """Send rows of position, velocity and acceleration (3, 3). NaN leaves an axis free."""
        assert self._target is not None
        frame, mask = mavlink.MAV_FRAME_LOCAL_NED, mavlink.POSITION_TARGET_TYPEMASK_YAW_RATE_IGNORE
        self._codec.set_position_target_local_ned_send(
            0, *self._target, frame, mask, *ned.ravel().tolist(), yaw_rad, 0
        )

    def _command(self, command: int, *values: float) -> None:
        assert self._target is not None
        self._codec.command_long_send(*self._target, command, 0, *values, *[0] * (7 - len(values)))


def _decode(datagram: bytes) -> list[Any]:
    """Parse each datagram afresh, so that a broken one cannot spoil the next."""
    parser = mavlink.MAVLink(None)
    parser.robust_parsing = True
    return parser.parse_buffer(datagram) or []

"""What the autopilot has said so far."""

from collections import deque
from dataclasses import dataclass, field
from enum import Enum
from typing import Any

import numpy as np
from pymavlink.dialects.v20 import common as mavlink

from ..model.scenario import Origin
from ..model.units import Floats

# Every SITL build has the hardware id "SIMULATIONID0000", and sends a part plus its instance.
_SITL_UID = int.from_bytes(b"ONIDLATI", "little")
_TEXT_PIECE = 50
_MULTICOPTERS = (
    mavlink.MAV_TYPE_QUADROTOR,
    mavlink.MAV_TYPE_HEXAROTOR,
    mavlink.MAV_TYPE_OCTOROTOR,
    mavlink.MAV_TYPE_TRICOPTER,
    mavlink.MAV_TYPE_COAXIAL,
)


class Mode(Enum):
    """The PX4 flight modes that the bridge asks for, as main mode and sub-mode."""

    OFFBOARD = (6, 0)
    HOLD = (4, 3)
    LAND = (4, 6)


@dataclass(frozen=True)
class Heartbeat:
    """The autopilot's state. `mode` is None for any mode that the bridge never asks for."""

    mode: Mode | None
    armed: bool
    failsafe: bool
    px4_multicopter: bool
    in_the_loop: bool


@dataclass(frozen=True, eq=False)
class Motion:
    """One estimate in local NED, on the autopilot's clock. `down` is the body's z axis."""

    time_s: float
    position_m: Floats
    velocity_mps: Floats
    down: Floats
    yaw_rad: float


@dataclass
class Telemetry:
    """The latest of each report. `complaints` are the autopilot's last warnings."""

    heartbeat: Heartbeat | None = None
    motion: Motion | None = None
    reference: Origin | None = None
    sitl: bool | None = None
    parameters: dict[str, float] = field(default_factory=dict)
    complaints: deque[str] = field(default_factory=lambda: deque(maxlen=2))
    _text: str = ""

    def hear(self, message: Any) -> None:
        """Take in one MAVLink message. A report is replaced by a new object, never changed."""
        match message.get_type():
            case "HEARTBEAT":
                self.heartbeat = _heartbeat(message)
            case "ODOMETRY":
                self.motion = _motion(message) or self.motion
            case "GPS_GLOBAL_ORIGIN":
                self.reference = Origin(message.latitude / 1e7, message.longitude / 1e7)
            case "AUTOPILOT_VERSION":
                self.sitl = message.uid - (message.get_srcSystem() - 1) == _SITL_UID
            case "PARAM_VALUE" if message.param_type == mavlink.MAV_PARAM_TYPE_REAL32:
                self.parameters[message.param_id] = message.param_value
            case "STATUSTEXT" if message.severity <= mavlink.MAV_SEVERITY_WARNING:
                self._note(message)

    def _note(self, message: Any) -> None:
        """Keep a warning, which comes in pieces if it is long."""
        self._text = (self._text if message.chunk_seq else "") + message.text
        text = " ".join(self._text.split())
        whole = not message.id or len(message.text) < _TEXT_PIECE
        if whole and text not in self.complaints:
            self.complaints.append(text)


def _heartbeat(message: Any) -> Heartbeat:
    code = (message.custom_mode >> 16 & 0xFF, message.custom_mode >> 24)
    px4 = message.autopilot == mavlink.MAV_AUTOPILOT_PX4
    return Heartbeat(
        mode=next((mode for mode in Mode if mode.value == code), None),
        armed=bool(message.base_mode & mavlink.MAV_MODE_FLAG_SAFETY_ARMED),
        failsafe=message.system_status == mavlink.MAV_STATE_CRITICAL,
        px4_multicopter=px4 and message.type in _MULTICOPTERS,
        in_the_loop=bool(message.base_mode & mavlink.MAV_MODE_FLAG_HIL_ENABLED),
    )


def _motion(message: Any) -> Motion | None:
    """Return the estimate, unless it has gaps or is not aligned with north."""
    state = np.array([[message.x, message.y, message.z], [message.vx, message.vy, message.vz]])
    aligned = message.frame_id == message.child_frame_id == mavlink.MAV_FRAME_LOCAL_NED
    if not (aligned and np.isfinite(state).all() and np.isfinite(message.q).all()):
        return None
    w, x, y, z = message.q
    down = np.array([2 * (x * z + w * y), 2 * (y * z - w * x), 1 - 2 * (x * x + y * y)])
    yaw = float(np.arctan2(2 * (x * y + w * z), 1 - 2 * (y * y + z * z)))
    return Motion(message.time_usec / 1e6, state[0], state[1], down, yaw)

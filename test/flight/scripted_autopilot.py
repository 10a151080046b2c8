"""A small autopilot that speaks real MAVLink on loopback, with the habits of PX4.

It refuses to arm at first, acknowledges OFFBOARD without a stream and ignores it, fails safe after
a second without setpoints, and goes back to OFFBOARD unasked when they resume. It shares no code
with the bridge.
"""

import socket
import threading
import time

import numpy as np
from pymavlink.dialects.v20 import common as mavlink

TICK_S = 0.02
MODES = {"position": (3, 0), "hold": (4, 3), "return": (4, 5), "land": (4, 6), "offboard": (6, 0)}
SITL_UID = 5283920058631409231
PX4_DEFAULTS = {
    "MPC_XY_VEL_MAX": 12.0,
    "MPC_ACC_HOR_MAX": 5.0,
    "MPC_TILTMAX_AIR": 45.0,
    "MPC_XY_VEL_D_ACC": 0.2,
    "MC_PITCH_P": 4.0,
    "GF_MAX_HOR_DIST": 0.0,
    "GF_MAX_VER_DIST": 0.0,
    "COM_OF_LOSS_T": 1.0,
}


def free_port():
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class ScriptedAutopilot:
    """Sends to `port` on loopback. A test scripts it by setting attributes between ticks."""

    def __init__(self, port, **script):
        self.parameters = dict(PX4_DEFAULTS)
        self.uid, self.base_mode, self.system = SITL_UID, 0, 1
        self.kind, self.firmware = mavlink.MAV_TYPE_QUADROTOR, mavlink.MAV_AUTOPILOT_PX4
        self.reference = (47.397742, 8.545594)
        self.position = np.array([3.0, -2.0, 0.7])  # NED: an estimate is never zero on the pad
        self.drag_per_s, self.top_speed_mps, self.wind_mps2 = 0.3, 12.0, np.zeros(3)
        self.bias_mps = np.zeros(3)  # of the velocity estimate
        self.time_s, self.ready_s = 100.0, 103.5
        self.chosen, self.armed, self.failsafe = "hold", False, None
        self.refuses, self.mutes, self.deaf = set(), set(), False
        assert script.keys() <= vars(self).keys()
        vars(self).update(script)
        self.pad, self.velocity = self.position.copy(), np.zeros(3)
        self.requests, self.setpoints, self.track = [], [], []
        self._thrust, self._ticks, self._grounded_s = np.zeros(3), 0, 0.0
        self._accel, self._station = np.zeros(3), False
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.bind(("127.0.0.1", 0))
        self._socket.setblocking(False)
        self.port, self.partner = self._socket.getsockname()[1], port and ("127.0.0.1", port)
        self._mav = mavlink.MAVLink(self, self.system, 1)
        self._closing, self._thread = threading.Event(), None

    @property
    def streaming(self):
        timeout = self.parameters["COM_OF_LOSS_T"]
        return bool(self.setpoints) and self.time_s - self.setpoints[-1][0] <= timeout

    @property
    def mode(self):
        lost = self.armed and self.chosen == "offboard" and not self.streaming
        return self.failsafe or ("return" if lost else self.chosen)

    @property
    def enu_m(self):
        """East, north and up from the pad."""
        north, east, down = self.position - self.pad
        return np.array([east, north, -down])

    def write(self, packet):
        if self.partner:
            self._socket.sendto(packet, self.partner)

    def tick(self):
        self._listen()
        self.time_s += TICK_S
        self._move()
        self.track.append(self.enu_m)
        if self._ticks % 50 == 0 and "HEARTBEAT" not in self.mutes:
            main, sub = MODES[self.mode]
            state = mavlink.MAV_STATE_CRITICAL if self.mode != self.chosen else 3 + self.armed
            flags = 1 | self.base_mode | 128 * self.armed
            self._mav.heartbeat_send(self.kind, self.firmware, flags, main << 16 | sub << 24, state)
        if "ODOMETRY" not in self.mutes:
            down = np.r_[-self._thrust[:2], 9.80665]
            down /= np.linalg.norm(down)
            turn = np.array([1 + down[2], -down[1], down[0], 0])
            self._mav.odometry_send(
                *(round(self.time_s * 1e6), 1, 1, *self.position, turn / np.linalg.norm(turn)),
                *(*self.velocity + self.bias_mps, 0, 0, 0, [0] * 21, [0] * 21),
            )
        self._ticks += 1

    def run_in_thread(self):
        """Tick as fast as setpoints come, and wait for a slow bridge like a lockstep simulator."""

        def run():
            while not self._closing.is_set():
                self.tick()
                count, until = len(self.setpoints), time.monotonic() + 0.2
                time.sleep(0.002)
                while self.streaming and len(self.setpoints) == count and time.monotonic() < until:
                    self._listen()
                    time.sleep(0.0005)
                    if self.mode != "offboard":
                        break

        self._thread = threading.Thread(target=run, daemon=True)
        self._thread.start()

    def close(self):
        self._closing.set()
        if self._thread:
            self._thread.join()
        self._socket.close()

    def _listen(self):
        while True:
            try:
                data, sender = self._socket.recvfrom(4096)
            except OSError:
                return
            self.partner = self.partner or sender
            for message in [] if self.deaf else self._mav.parse_buffer(data):
                if getattr(message, "target_system", self.system) == self.system:
                    getattr(self, f"_on_{message.get_type().lower()}")(message)

    def _on_heartbeat(self, message):
        self._station = message.type == mavlink.MAV_TYPE_GCS

    def _on_param_request_read(self, message):
        value = self.parameters[message.param_id]
        self._mav.param_value_send(message.param_id.encode(), value, 9, 1000, 0)

    def _on_set_position_target_local_ned(self, m):
        assert (m.coordinate_frame, m.type_mask) == (mavlink.MAV_FRAME_LOCAL_NED, 0x800)
        rows = [[m.x, m.y, m.z], [m.vx, m.vy, m.vz], [m.afx, m.afy, m.afz]]
        self.setpoints.append((self.time_s, np.array(rows)))

    def _on_command_long(self, message):
        done = True
        if message.command == mavlink.MAV_CMD_DO_SET_MODE:
            name = next(n for n, code in MODES.items() if code == (message.param2, message.param3))
            self.requests.append(name)
            done = name not in self.refuses
            if done and (name != "offboard" or self.streaming):
                self.chosen = name
        elif message.command == mavlink.MAV_CMD_COMPONENT_ARM_DISARM:
            assert message.param2 == 0, "forced"
            self.requests.append("arm" if message.param1 else "disarm")
            ready = self.time_s >= self.ready_s and "arm" not in self.refuses
            done = ready if message.param1 else self.enu_m[2] < 0.1
            self.armed = bool(message.param1) if done else self.armed
        elif message.command == mavlink.MAV_CMD_RUN_PREARM_CHECKS and self._station:
            text = b"Preflight Fail: the heading estimate is not stable yet\t"
            self._mav.statustext_send(2, text[:50], 7, 0)
            self._mav.statustext_send(2, text[50:], 7, 1)
        elif message.command == mavlink.MAV_CMD_REQUEST_MESSAGE:
            if message.param1 == mavlink.MAVLINK_MSG_ID_AUTOPILOT_VERSION:
                self._mav.autopilot_version_send(0, 0, 0, 0, 0, *[[0] * 8] * 3, 0, 0, self.uid)
            elif self.reference:
                self._mav.gps_global_origin_send(*(round(1e7 * d) for d in self.reference), 0)
        self._mav.command_ack_send(message.command, 0 if done else 1)

    def _move(self):
        wanted, push = np.array([0, 0, 2.0 * (self.mode == "land")]), np.zeros(3)
        if self.mode == "offboard" and self.setpoints:
            place, velocity, push = self.setpoints[-1][1]
            wanted = velocity + 0.95 * np.nan_to_num(place - self.position)
        wanted = wanted * min(1, self.top_speed_mps / max(np.linalg.norm(wanted), 1e-9))
        push = np.nan_to_num(push) + 1.8 * (wanted - self.velocity - self.bias_mps)
        push[:2] -= self.parameters["MPC_XY_VEL_D_ACC"] * self._accel[:2]
        tilting = self.parameters["MC_PITCH_P"] * TICK_S
        self._thrust += (push - self._thrust) * [tilting, tilting, 1]
        accel = self._thrust - self.drag_per_s * self.velocity * [1, 1, 0] + self.wind_mps2
        velocity = (self.velocity + accel * TICK_S) * self.armed
        velocity *= min(1, self.top_speed_mps / max(np.linalg.norm(velocity), 1e-9))
        self.position = self.position + (self.velocity + velocity) * TICK_S / 2
        self.velocity, self._accel = velocity, (velocity - self.velocity) / TICK_S
        if self.position[2] >= self.pad[2]:
            self.position[2], self.velocity = self.pad[2], np.zeros(3)
            self._grounded_s += TICK_S * (self.mode == "land")
            self.armed &= self._grounded_s < 1

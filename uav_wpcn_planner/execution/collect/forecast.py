"""Whether the sensors deliver as the plan's route needs them to."""

from collections import deque

from ...model import physics
from ...model.units import Floats
from ...model.uplink import PACKET_BYTES
from .field import Field
from .rehearsal import charging_share

_LATE_CYCLES = 3  # a reply may be this old by the time it is heard
_BEHIND, _AHEAD = 0.003, 0.15  # as shares of a sensor's data


class Forecast:
    """Adds up what each sensor could have sent by now, were the survey right."""

    def __init__(self, field: Field) -> None:
        survey = field.survey
        assert survey.initial_j is not None
        self._field = field
        start = (survey.initial_j - survey.sensor.floor_j) * field.link.bytes_per_j
        self._bytes = deque([start] * (_LATE_CYCLES + 1), _LATE_CYCLES + 1)

    def add(self, position_m: Floats, step_s: float) -> None:
        """Count one cycle of charging from `position_m` (3,)."""
        survey, link = self._field.survey, self._field.link
        harvest_w = physics.harvested_w(survey, physics.channel_gain(survey, position_m[None])[0])
        energy_j = harvest_w * charging_share(link, harvest_w) * step_s
        self._bytes.append(self._bytes[-1] + energy_j * link.bytes_per_j)

    def holds_for(self, k: int) -> bool:
        """Return whether a sensor that was just called has sent about what was forecast."""
        got, due = self._field.got_bytes[k], self._field.due_bytes[k]
        least = min(self._bytes[0][k] - _BEHIND * due - PACKET_BYTES, due)
        return bool(least <= got <= max(self._bytes[-1][k], 0) + _AHEAD * due + PACKET_BYTES)

"""Where to serve a sensor from, and for how long, looking one sensor ahead."""

import numpy as np

from ...model.scenario import Uav
from ...model.transfer import leg_times_s
from ...model.units import Floats, from_db
from .field import Field

_NEIGHBOURS = 5
_NEIGHBOURS_WORTH = 0.8
_DOUBT = from_db(-0.75)  # on the gain of what is yet to be harvested after leaving
_NEXT_STAY = 0.5  # the share of the next sensor's time that the vehicle surely hovers for
_RETURN_S = 5.0
_WORTH_A_HOP_S = 0.15
_NEAR_S = 5.0
_ALONG = (np.arange(8) + 0.5) / 8
_LONGEST_S = 1e6


def best_stay(
    field: Field,
    places_m: Floats,
    k: int,
    owed: list[int],
    coming: list[int],
    next_m: Floats | None,
) -> tuple[int, float]:
    """Return the row of `places_m` (N, 3) that serves sensor `k` soonest, and the stay there.

    Row 0 is where the vehicle is. The `owed` sensors were left early, and should finish meanwhile.
    Those still `coming` gain from being near, and `next_m` is over the first of them. What is
    harvested on the hop onward to it counts too, so the stay ends before the data is in.
    """
    apart_m = np.linalg.norm(field.antennas_m[coming] - field.antennas_m[k], axis=1)
    users = [k, *owed, *(coming[i] for i in np.argsort(apart_m)[:_NEIGHBOURS])]
    due, best_rate = 1 + len(owed), field.link.best_bytes_per_s
    rates, left = field.bytes_per_s(places_m, users), field.unharvested_bytes(users)
    if not rates[:, 0].any():  # too weak to harvest anywhere, as believed: go as near as can be
        gain = field.gain(places_m, [k])[:, 0]
        return int(gain.argmax()) * bool(gain.max() > 1.05 * gain[0]), np.inf
    took_s, sent = _hop(field, places_m, places_m[0], users, 1.0)
    if next_m is not None:
        onward_s, onward = _hop(field, places_m, next_m, users, _DOUBT)
        next_s = _NEXT_STAY * field.left_bytes[coming[0]] / best_rate[coming[0]]
        onward[:, 0] += next_s * field.bytes_per_s(next_m[None], [k], _DOUBT).item()
        onward[:, 1:due] = 0
        took_s, sent = took_s + onward_s, sent + onward
    needs_s = np.clip((left - sent)[:, :due] / np.maximum(rates[:, :due], 1e-9), 0, _LONGEST_S)
    # One that is owed is waited for, unless coming back for it is quicker.
    returns = needs_s > needs_s[:, :1] + _RETURN_S
    stay_s = np.where(returns, 0, needs_s).max(1)
    passing = np.minimum(sent + rates * stay_s[:, None], left)[:, due:]
    saved_s = passing @ (1 / np.maximum(best_rate[users[due:]], rates[:, due:].max(0)))
    # Waiting on a poor spot must not look good for what the neighbours gain by it.
    saved_s = np.minimum(_NEIGHBOURS_WORTH * saved_s, 0.7 * (took_s + stay_s))
    cost_s = took_s + stay_s + _RETURN_S * returns.sum(1) - saved_s
    cost_s[0] -= _WORTH_A_HOP_S
    return int(cost_s.argmin()), float(stay_s[cost_s.argmin()])


def _hop(
    field: Field, places_m: Floats, other_m: Floats, users: list[int], factor: float
) -> tuple[Floats, Floats]:
    """Return the time (N,) between each place and another, and the bytes (N, users) it earns."""
    uav, steps_m = field.survey.uav, other_m - places_m
    length_m = np.linalg.norm(steps_m, axis=1)
    took_s = leg_times_s(uav, length_m)
    share = _flown_m(uav, length_m[:, None], took_s[:, None]) / np.maximum(length_m, 1e-9)[:, None]
    along = places_m[:, None] + share[..., None] * steps_m[:, None]
    rates = field.bytes_per_s(along.reshape(-1, 3), users, factor).reshape(*share.shape, -1)
    # Of a long hop, only the seconds near the place count.
    return took_s, rates.mean(1) * np.minimum(took_s, _NEAR_S)[:, None]


def _flown_m(uav: Uav, length_m: Floats, took_s: Floats) -> Floats:
    """Return the distance flown at even times of a straight leg from rest to rest."""
    times = _ALONG * np.minimum(took_s, _NEAR_S)
    speed, accel = uav.max_speed_mps, uav.max_accel_mps2 or np.inf
    ramp_s = np.minimum(speed / accel, took_s / 2)
    top = length_m / np.maximum(took_s - ramp_s, 1e-9)
    rising, falling = np.minimum(times, ramp_s), np.maximum(times - took_s + ramp_s, 0)
    return top * (times - rising + (rising**2 - falling**2) / np.maximum(2 * ramp_s, 1e-9))

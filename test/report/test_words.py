"""Figures as text."""

import pytest

from uav_wpcn_planner.report.words import counted, distance, duration, si, table, watt_hours


@pytest.mark.parametrize(
    ("value", "text"), [(0, "0 J"), (1.25e-3, "1.25 mJ"), (999.9, "1 kJ"), (2e-6, "2 µJ")]
)
def test_si_prefixes(value, text):
    assert si(value, "J") == text


@pytest.mark.parametrize(
    ("write", "value", "text"),
    [
        (duration, 0.0009996, "1 ms"),
        (duration, 90, "90 s"),
        (duration, 119.7, "2 min"),
        (duration, 1900, "31 min 40 s"),
        (duration, 3599.6, "1 h"),
        (duration, 7500, "2 h 5 min"),
        (distance, -1e-9, "0 m"),
        (distance, 0.25, "0.25 m"),
        (distance, -123.456, "-123 m"),
        (distance, 3421, "3.42 km"),
        (watt_hours, 200_000, "55.6 Wh"),
        (watt_hours, 90, "0.025 Wh"),
    ],
)
def test_an_operators_units(write, value, text):
    assert write(value) == text


def test_counts_and_tables():
    assert [counted(n, "battery", "batteries") for n in (1, 2)] == ["1 battery", "2 batteries"]
    assert table([["id", "x"], ["a\x1b[2J", ""]]) == ["  id     x", "  a?[2J"]

"""Print duration, time and memory of `uav-wpcn campaign`, as a Markdown table. It needs Linux."""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import numpy as np

COMMAND = "import sys; from uav_wpcn_planner.cli.main import main; sys.exit(main())"


def square(sensors: int, side_m: float, vehicles: int) -> dict[str, object]:
    """Return real parts with 20 kB each over a seeded field, and homes in a row at its middle."""
    places = np.random.default_rng(0).uniform(-side_m / 2, side_m / 2, (sensors, 2)).round(2)
    homes = [[15 * vehicle, 0] for vehicle in range(vehicles)]
    return {
        "preset": "p2110b",
        "uav": {"endurance_s": 900},
        "sensor": {"floor_j": 0.0005},
        "users": [{"x": x, "y": y, "data_bytes": 20_000} for x, y in places.tolist()],
        "fleet": {"homes": homes, "swap_s": 120, "separation_m": 10},
    }


def memory_mb(pid: int) -> float:
    """Return the resident memory of a process and all below it."""
    with suppress(OSError):
        pages = int(Path(f"/proc/{pid}/statm").read_text().split()[1])
        lists = (task.read_text() for task in Path(f"/proc/{pid}/task").glob("*/children"))
        below = sum(memory_mb(int(child)) for child in " ".join(lists).split())
        return pages * os.sysconf("SC_PAGE_SIZE") / 1e6 + below
    return 0.0


def measure(name: str, scenario: Path, output: Path) -> str:
    """Run the whole command, and return its row."""
    command = [sys.executable, "-c", COMMAND, "campaign", scenario, "-o", output]
    began, before, peak_mb = time.perf_counter(), sum(os.times()[2:4]), 0.0
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            peak_mb = max(peak_mb, memory_mb(process.pid))
            time.sleep(0.1)
    if process.returncode:
        sys.exit(process.returncode)
    wall_s, cpu_s = time.perf_counter() - began, sum(os.times()[2:4]) - before
    made = json.loads(output.read_text())
    figures = made["duration_s"], made["lower_bound_s"], wall_s, cpu_s, peak_mb
    return f"| {name} | {len(made['sorties'])} | {' | '.join(f'{n:,.0f}' for n in figures)} |"


def main() -> None:
    """Measure the files that are given, or else the standard fields."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path, help="scenarios with a fleet")
    cases = {path.stem: path for path in parser.parse_args().files}
    print("| case | sorties | duration, s | lower bound, s | time, s | CPU, s | memory, MB |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        for size in () if cases else ((200, 500, 3), (2000, 1500, 5)):
            path = cases["{:,} in {:,} m, {} vehicles".format(*size)] = Path(folder, f"{size}.json")
            path.write_text(json.dumps(square(*size)))
        for name, path in cases.items():
            print(measure(name, path, Path(folder, "campaign.json")), flush=True)


if __name__ == "__main__":
    main()

"""Print the length and the time of the tour found on TSPLIB files of the EUC_2D kind."""

import argparse
import time
from pathlib import Path

import numpy as np

from uav_wpcn_planner.solve.deadline import Deadline
from uav_wpcn_planner.solve.routes.tour import distances, shortest_tour


def main() -> None:
    """Solve each file with distances rounded as TSPLIB does."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path)
    for path in parser.parse_args().files:
        numbers = path.read_text().partition("NODE_COORD_SECTION")[2].partition("EOF")[0].split()
        distance = np.rint(distances(np.array(numbers, float).reshape(-1, 3)[:, 1:]))
        began = time.perf_counter()
        tour = shortest_tour(distance, Deadline())
        seconds = time.perf_counter() - began
        print(f"{path.stem}: {distance[tour, np.roll(tour, 1)].sum():.0f} in {seconds:.2f} s")


if __name__ == "__main__":
    main()

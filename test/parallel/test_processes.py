"""Jobs in worker processes."""

import multiprocessing
import os
import subprocess
import sys
import time

import pytest

from uav_wpcn_planner.model.errors import PlannerError
from uav_wpcn_planner.parallel.jobs import run_jobs


def test_a_dead_worker_is_an_error_and_not_a_hang():
    with pytest.raises(PlannerError, match="worker process died"):
        run_jobs(os._exit, [1, 1], 2)


def test_an_interruption_ends_the_jobs_that_are_under_way():
    def interrupt(job, result):
        raise KeyboardInterrupt(job)

    with pytest.raises(KeyboardInterrupt, match=r"^0$"):
        run_jobs(time.sleep, [600, 0, 600, 600], 2, interrupt)
    assert multiprocessing.active_children() == []


def test_results_come_in_order_to_a_script_with_no_main_guard(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "from uav_wpcn_planner.parallel.jobs import run_jobs\n"
        "print(run_jobs(abs, [-3, 1, -2], 2), run_jobs(abs, [-3, 1], 1), run_jobs(abs, []))\n"
    )
    assert subprocess.check_output([sys.executable, script], text=True) == "[3, 1, 2] [3, 1] []\n"

"""Jobs in worker processes."""

import multiprocessing
import os
import time

import pytest

from uav_wpcn_planner.model.errors import PlannerError
from uav_wpcn_planner.study.parallel import run_all


def test_a_dead_worker_is_an_error_and_not_a_hang():
    with pytest.raises(PlannerError, match="worker process died"):
        run_all(os._exit, [1, 1], print, workers=2)


def test_an_interruption_ends_the_jobs_that_are_under_way():
    def interrupt(job, result):
        raise KeyboardInterrupt(job)

    with pytest.raises(KeyboardInterrupt, match=r"^0$"):
        run_all(time.sleep, [600, 0, 600, 600], interrupt, workers=2)
    assert multiprocessing.active_children() == []

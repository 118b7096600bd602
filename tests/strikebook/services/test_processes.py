import multiprocessing
import os
import signal
import subprocess
import sys
import time

import pytest

from domain.refusals import Unusable
from strikebook.services.processes import in_processes


def test_the_work_is_done_in_other_processes():
    done = list(in_processes(lambda task: (task, os.getpid()), range(9), 2))
    assert sorted(task for task, _ in done) == list(range(9))
    assert len({pid for _, pid in done} - {os.getpid()}) == 2


def test_the_earliest_tasks_error_is_raised_though_it_comes_later():
    def fail(task):
        time.sleep(0.05 * (task == 0))
        raise ValueError(f"task {task}")

    with pytest.raises(ValueError, match="task 0"):
        list(in_processes(fail, range(9), 2))


def test_a_process_that_dies_is_reported():
    with pytest.raises(Unusable, match="A process stopped"):
        list(in_processes(os._exit, [1, 1], 2))


def test_an_interruption_ends_processes_that_are_busy():
    before = multiprocessing.active_children()
    results = in_processes(time.sleep, [0, 600, 600], 2)
    next(results)
    with pytest.raises(KeyboardInterrupt):
        results.throw(KeyboardInterrupt)
    assert set(multiprocessing.active_children()) <= set(before)


def test_a_script_needs_no_main_guard_and_ctrl_c_leaves_nothing_running(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import signal, strikebook\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "folder = strikebook.example('forecast')\n"
        "try:\n"
        "    strikebook.forecast(folder, runs=10**8, cores=2, progress=print)\n"
        "except KeyboardInterrupt:\n"
        "    print('interrupted')\n"
    )
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-u", script], start_new_session=True, **pipes) as run:
        first = run.stdout.readline()
        os.killpg(run.pid, signal.SIGINT)
        out, err = run.communicate(timeout=30)
    assert (int(first) > 0, out.endswith("interrupted\n"), err) == (True, True, "")
    with pytest.raises(ProcessLookupError):
        os.killpg(run.pid, 0)

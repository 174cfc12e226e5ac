import os
import signal
import subprocess
import sys
import textwrap
import time
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(
    sys.platform != "linux" or len(os.sched_getaffinity(0)) < 2, reason="work is shared only on Linux's cores"
)

# In a process of its own: the test runner has threads, under which no process may be copied.
START = """
import os, time
from railcap.model.progress import silent
from railcap.statement.workers import all_cores, beside, shared_out
parent = os.getpid()
"""


def script(code):
    return [sys.executable, "-c", START + textwrap.dedent(code)]


def printed(code):
    return subprocess.run(script(code), capture_output=True, text=True, check=True).stdout.split()


def test_results_come_in_order_and_from_several_processes_only_on_request():
    assert printed("""
        def run():
            work = lambda item: (item, os.getpid(), time.sleep(0.005))[:2]
            found = shared_out(work, range(101), "", silent)
            print([item for item, _ in found] == list(range(101)), len({pid for _, pid in found}) > 1)
        run()
        with all_cores():
            run()
    """) == ["True", "False", "True", "True"]


def test_the_share_of_a_worker_that_dies_is_done_again():
    assert printed("""
        def work(item):
            time.sleep(0.005)
            return item if os.getpid() == parent else os._exit(1)
        with all_cores():
            print(sum(shared_out(work, range(101), "", silent)))
    """) == ["5050"]


def test_a_workers_progress_comes_before_its_result():
    assert printed("""
        def work(progress):
            progress("half", 0.5)
            return os.getpid() != parent
        with all_cores(), beside(work, print) as result:
            print(result())
    """) == ["half", "0.5", "True"]


def test_bad_input_that_a_worker_finds_is_refused_without_doing_the_work_again():
    assert printed("""
        from railcap.model.errors import InputError, Problem
        def work(progress):
            raise InputError(Problem("here" if os.getpid() == parent else "there", "wrong.", "Mend.", 7))
        with all_cores(), beside(work) as result:
            try:
                result()
            except InputError as error:
                print(error)
    """) == ["there,", "row", "7:", "wrong.", "Mend."]


def test_files_that_a_dying_worker_began_are_written_afresh(tmp_path):
    assert printed(f"""
        from railcap import make_statement, read_statement, read_study, write_statement
        from railcap.exports import folder
        from tests.cli.test_what_if import CASES
        save = folder.save_statement
        def save_and_die(*arguments):
            save(*arguments)
            if os.getpid() != parent:
                print("died", flush=True)
                os._exit(1)
        folder.save_statement = save_and_die
        made = make_statement(read_study(CASES / "homogeneous"))
        with all_cores():
            write_statement(made, {str(tmp_path)!r}, "gpkg")
        print(read_statement({str(tmp_path)!r}).parts.equals(made.parts))
    """) == ["died", "True"]


def test_an_interrupt_ends_the_workers_too():
    code = """
        def work(item):
            if os.getpid() != parent:
                print(os.getpid(), flush=True)
            time.sleep(600)
        with all_cores():
            shared_out(work, range(40), "", silent)
    """
    with subprocess.Popen(script(code), stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as run:
        worker = Path("/proc") / run.stdout.readline().strip()
        time.sleep(0.2)
        run.send_signal(signal.SIGINT)
        run.wait(60)
    assert not worker.exists()

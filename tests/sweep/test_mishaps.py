"""Rival sweeps, Ctrl-C, and workers and schedulers that go away."""

import os
import signal
import subprocess
import sys
import threading
import time
import warnings

import pytest

import channel
from cqc import sweep
from cqc.cli import main


def test_a_second_sweep_on_one_file_is_refused_until_the_first_ends(tmp_path, capfd):
    line, statuses = ["sweep", "--classifier", "none", "--frames", "1", "-o", str(tmp_path / "a.csv")], []

    def with_a_rival(colours, references):
        statuses.append(main(line))
        return colours > 0.5

    sweep.run(classifier=with_a_rival, frames=1, output=line[-1])
    assert "another sweep is writing to it" in capfd.readouterr().err
    assert (*statuses, main(line), len(sweep.load(line[-1]))) == (2, 0, 2)


def test_ctrl_c_while_workers_start_prints_nothing(tmp_path):
    # The line is printed once the workers exist, when they still have a second of importing to do.
    script = (
        # A suite that runs in the background inherits a Ctrl-C that is ignored.
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "import sys, cqc.cli, cqc.sweep.api as api; run = api.run_to_limits\n"
        "api.run_to_limits = lambda *given: print(flush=True) or run(*given)\n"
        "sys.exit(cqc.cli.main())"
    )
    line = [sys.executable, "-c", script, "sweep", "--jobs", "2", "-o", str(tmp_path / "a.csv")]
    with subprocess.Popen(
        line, stdout=subprocess.PIPE, stderr=subprocess.PIPE, start_new_session=True
    ) as run:
        run.stdout.readline()
        time.sleep(0.1)
        os.killpg(run.pid, signal.SIGINT)
        assert (run.communicate(timeout=60)[1], run.returncode) == (b"", 130)


def test_a_killed_worker_is_named():
    link = channel.Channel([channel.as_stage(lambda image, rng: os._exit(9))()])
    with pytest.raises(ChildProcessError, match="a worker process was killed"):
        sweep.run(link, jobs=2)


def test_a_scheduler_with_no_workers_is_told_of_and_so_is_its_loss(monkeypatch):
    from distributed import LocalCluster

    monkeypatch.setattr("cqc.sweep.running.workers._PATIENCE_SECONDS", 0.1)
    listening = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": None}
    scheduler = {"dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=0, **listening, scheduler_kwargs=scheduler) as cluster,
        warnings.catch_warnings(),
    ):
        closing = threading.Thread(target=cluster.close)
        warnings.simplefilter("always")
        warnings.showwarning = lambda message, *_: "has no workers" in str(message) and closing.start()
        with pytest.raises(ConnectionError, match=r"scheduler at .* was lost"):
            sweep.run(scheduler=cluster.scheduler_address)
        closing.join()

"""The shipped batch script, unedited, under a real SLURM."""

import contextlib
import os
import shutil

import psutil
import pytest

from runner.paths import CONFIGS
from tests.helpers import wait_for
from tests.integration.clusters.conftest import NAMES
from tests.integration.conftest import Lab

SCRIPT = CONFIGS / "clusters" / "slurm.sbatch"


@pytest.fixture
def slurm(hosts):
    hosts.env["PATH"] += ":/usr/sbin"
    if not all(shutil.which(tool, path=hosts.env["PATH"]) for tool in ("slurmctld", "slurmd", "sbatch", "munged")):
        pytest.skip("SLURM and munge are not installed")
    at = hosts.folder
    settings = {
        "ClusterName": "tests",
        "SlurmctldHost": "head",
        "AuthInfo": f"socket={at}/munge,cred_expire=5",  # a requeued job waits until its old credential has expired
        "StateSaveLocation": f"{at}/state",
        "SlurmdSpoolDir": f"{hosts.private}/spool",
        "SlurmctldPidFile": f"{at}/pid",
        "SlurmdPidFile": f"{hosts.private}/pid",
        "ProctrackType": "proctrack/linuxproc",
        "SelectType": "select/cons_tres",
        "SelectTypeParameters": "CR_CPU",
        "SchedulerParameters": "batch_sched_delay=0,sched_interval=1",
        "SlurmdParameters": "config_overrides",
        "NodeName": f"{','.join(NAMES)} CPUs=2",
        "PartitionName": "tests Nodes=ALL Default=YES",
    }
    (at / "slurm.conf").write_text("".join(f"{name}={value}\n" for name, value in settings.items()))
    (at / "key").touch(0o600)
    (at / "key").write_bytes(os.urandom(128))
    hosts.env["SLURM_CONF"] = str(at / "slurm.conf")
    del hosts.env["RAY_AUTH_TOKEN"]
    files = [f"--{name}-file={at}/munge.{name}" for name in ("pid", "log", "seed")]
    hosts.run("head", "munged", "--force", f"--key-file={at}/key", f"--socket={at}/munge", *files)
    hosts.run("head", "slurmctld")
    for host in NAMES:
        hosts.run(host, "slurmd")
    wait_for(lambda: hosts.run("head", "sinfo", "-h", "-o%t", status=None).split() == ["idle"])

    def submit(lab, *options):
        log = lab.folder / "slurm.log"
        log.touch()
        run = [SCRIPT, lab.folder / "config.yaml", "--out", lab.out]
        job = hosts.run("head", "prlimit", "--nofile=1024:", "sbatch", "--parsable", "-o", log, *options, *run).strip()
        return job, log.read_text

    return submit


def outcome(hosts, job):
    def ended():
        fields = dict(field.partition("=")[::2] for field in hosts.run("head", "scontrol", "show", "job", job).split())
        return fields["JobState"] in ("COMPLETED", "FAILED") and fields["ExitCode"]

    return wait_for(ended)


def daemons(name):
    """Other processes end while we look, and a daemon's own forks have its name until they start their program."""

    def is_daemon(process):
        with contextlib.suppress(psutil.NoSuchProcess):
            return process.name() == name != psutil.Process(process.ppid()).name()

    return list(filter(is_daemon, psutil.Process().children(recursive=True)))


def test_two_jobs_share_their_nodes_and_a_requeued_one_resumes(tmp_path, hosts, slurm):
    first, second = labs = [Lab(tmp_path / name) for name in "ab"]
    for lab in labs:
        lab.configure([lab.gated(free=3)], 5)  # too few for a run to be sent ahead, and so wait behind a gated one
    (job, said), (other_job, other_said) = (slurm(lab, "--nodelist=east,west", "--nodes=2") for lab in labs)
    wait_for(lambda: all(len(lab.at_gate()) == 2 for lab in labs) and first.rows())
    assert len({each.environ()["RAY_AUTH_TOKEN"] for each in daemons("raylet")}) == 2
    limits = [each.rlimit(psutil.RLIMIT_NOFILE) for each in daemons("gcs_server") + daemons("raylet")]
    assert len(limits) >= 8
    assert all(soft == hard > 1024 for soft, hard in limits)
    second.open_gate()
    assert outcome(hosts, other_job) == "0:0", other_said()
    assert {row["host"] for row in second.rows()} == {"east", "west"}
    assert "error" not in other_said()

    hosts.run("head", "scontrol", "requeue", job)
    wait_for(lambda: "Resuming" in said())
    saved = first.rows()
    first.open_gate()
    assert outcome(hosts, job) == "0:0", said()
    assert [row["status"] for row in first.rows()] == ["ok"] * 5
    assert all(row in first.rows() for row in saved)


def test_one_node_uses_the_cpus_that_it_was_given_and_passes_on_the_exit_status(lab, hosts, slurm):
    lab.configure([lab.gated(), "tests.solvers:raises"], 2)
    job, said = slurm(lab, "--cpus-per-task=2")
    wait_for(lambda: len(lab.at_gate()) == 2)
    lab.open_gate()
    assert outcome(hosts, job) == "1:0", said()
    assert sorted(row["status"] for row in lab.rows()) == ["error", "error", "ok", "ok"]

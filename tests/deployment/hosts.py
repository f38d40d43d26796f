"""A standalone cluster whose hosts are network namespaces with disks of their own.

The master and the driver live in a hub that has a bridge and no way out. Each worker has its own
address, and its own content in the folder `local`. Run as a script, this is the driver.
"""

import json
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress

import psutil

from tests import processes
from tests.processes import ROOT, SPARK_HOME

HUB = "10.77.0.1"
MASTER = f"spark://{HUB}:7077"
SILENCE_SECONDS = 20  # after which a host counts as lost


def why_not():
    """None if this machine lets a test make hosts."""
    probe = "ip link add hub0 type bridge && ip link add type veth && mount -t tmpfs none /mnt"
    try:
        done = processes.run(["unshare", "--net", "--mount", "sh", "-c", probe])
    except OSError as error:
        return str(error)
    return done.stderr.strip() if done.returncode else None


class Host:
    def __init__(self, stack, folder, address):
        self.address, self._stack, self._folder = address, stack, folder
        holder = ["unshare", "--net", "--mount", "sh", "-c", "echo && exec sleep 1800"]
        self._holder = stack.enter_context(processes.started(holder, stdout=subprocess.PIPE))
        self._holder.stdout.readline()  # from here on it is in namespaces of its own
        self.pid = self._holder.pid
        self.run("ip", "link", "set", "lo", "up")
        self.run("mount", "-t", "tmpfs", "none", folder / "local")

    def run(self, *command):
        done = processes.run([*self._enter, *command])
        assert done.returncode == 0, done.stderr

    def start(self, *command, **options):
        local = str(self._folder / "local")
        environment = processes.environment(
            **dict.fromkeys(("SPARK_LOCAL_IP", "SPARK_LOCAL_HOSTNAME"), self.address),
            **dict.fromkeys(("SPARK_LOCAL_DIRS", "TMPDIR"), local),
            SPARK_DAEMON_MEMORY="512m",
            SPARK_DAEMON_JAVA_OPTS=f"-Dspark.worker.timeout={SILENCE_SECONDS}",
            PYTHONPATH=str(ROOT),
        )
        log = self._stack.enter_context(open(self._folder / f"{self.address}.log", "a"))  # noqa: SIM115
        options = {"env": environment, "stdout": log, "stderr": log, **options}
        return self._stack.enter_context(processes.started([*self._enter, *command], **options))

    def start_daemon(self, kind, *arguments):
        command = [SPARK_HOME / "bin/spark-class", f"org.apache.spark.deploy.{kind}"]
        return self.start(*command, "--host", self.address, *arguments)

    @property
    def _enter(self):
        return ["nsenter", "--target", self.pid, "--net", "--mount"]


class Worker(Host):
    def __init__(self, stack, folder, hub, number):
        super().__init__(stack, folder, f"10.77.0.{number}")
        self._hub, self._cable, self._seen = hub, f"cable{number}", set()
        peer = ["peer", "name", "eth0", "netns", self.pid]
        hub.run("ip", "link", "add", self._cable, "type", "veth", *peer)
        hub.run("ip", "link", "set", self._cable, "master", "hub0", "up")
        self.run("ip", "address", "add", f"{self.address}/24", "dev", "eth0")
        self.run("ip", "link", "set", "eth0", "up")
        size = ["--cores", 1, "--memory", "1g", "--work-dir", folder / "local/work"]
        self._daemon = self.start_daemon("worker.Worker", *size, MASTER)
        stack.callback(self.signal, signal.SIGKILL)

    def signal(self, number):
        """To the worker, its executor and their Python processes, each in its own group."""
        with suppress(psutil.NoSuchProcess):
            top = psutil.Process(self._daemon.pid)
            self._seen |= {top, *top.children(recursive=True)}
        for process in self._seen:
            with suppress(psutil.NoSuchProcess):
                process.send_signal(number)

    def unplug(self):
        """Packets vanish, and nobody is told."""
        self._hub.run("ip", "link", "set", self._cable, "down")


class Cluster(ExitStack):
    def __init__(self, folder):
        super().__init__()
        self.folder, self._workers, self._numbers = folder, [], iter(range(2, 250))

    def start(self):
        (self.folder / "local").mkdir()
        (self.folder / "events").mkdir()
        self._hub = hub = Host(self, self.folder, HUB)
        hub.run("ip", "link", "add", "hub0", "type", "bridge")
        # A bridge otherwise takes the least address among its ports, which changes with them.
        hub.run("ip", "link", "set", "hub0", "address", "02:00:00:00:00:01", "up")
        hub.run("ip", "address", "add", f"{HUB}/24", "dev", "hub0")
        hub.start_daemon("master.Master")
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        self._driver = hub.start(sys.executable, "-m", __name__, self.folder / "events", **pipes)

    def fill(self):
        """Bring the cluster to two workers, and return the newer."""
        while len(self._workers) < 2:
            self._workers.append(Worker(self, self.folder, self._hub, next(self._numbers)))
        wanted = {worker.address for worker in self._workers}
        processes.wait_until(lambda: self.status()["tasks"].keys() == wanted, "two executors")
        return self._workers[-1]

    def retire(self, worker):
        worker.signal(signal.SIGKILL)
        self._workers.remove(worker)

    def submit(self, function, edges, settings, **options):
        self._ask({"function": function, "edges": edges, "settings": settings, "options": options})

    def status(self):
        """`jobs` since the last call began, running `tasks` by host, and at its end `answer`."""
        return self._ask(None)

    def answer(self):
        return processes.wait_until(lambda: self.status().get("answer"), "the answer")

    def hosts_that_lost_a_task(self):
        (log,) = (self.folder / "events").glob("app-*")
        lines = log.read_text().split("\n")[:-1]
        lost = (json.loads(line) for line in lines if '"Reason":"ExecutorLostFailure"' in line)
        return {event["Task Info"]["Host"] for event in lost}

    def _ask(self, request):
        print(json.dumps(request, default=str), file=self._driver.stdin, flush=True)
        line = self._driver.stdout.readline()
        assert line, (self.folder / f"{HUB}.log").read_text()[-3000:]
        return json.loads(line)


def _drive():
    answers = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # the JVM inherits it

    from pyspark.sql import SparkSession

    import wkshell_spark as wk

    settings = {
        "spark.master": MASTER,
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
        "spark.eventLog.enabled": "true",
        "spark.eventLog.dir": f"file:{sys.argv[1]}",
        "spark.eventLog.compress": "false",
        "spark.eventLog.rolling.enabled": "false",
        "spark.executor.memory": "1g",
        "spark.executor.heartbeatInterval": "2s",
        "spark.network.timeout": f"{SILENCE_SECONDS}s",
        "spark.network.timeoutInterval": "2s",
        "spark.shuffle.io.connectionCreationTimeout": "3s",
        "spark.shuffle.io.maxRetries": "0",
        "spark.sql.shuffle.partitions": "4",
    }
    spark = SparkSession.builder.config(map=settings).getOrCreate()
    context = spark.sparkContext._jsc.sc()

    def call(function, edges, settings, options):
        for key, value in settings.items():
            spark.conf.set(key, value)
        try:
            rows = getattr(wk, function)(spark.read.parquet(edges), **options).collect()
            return {"rows": [row.asDict() for row in rows]}
        except Exception as error:
            return {"error": f"{type(error).__name__}: {error}"}
        finally:
            for key in settings:
                spark.conf.unset(key)

    thread, running, first_job = ThreadPoolExecutor(1), None, 0
    for line in sys.stdin:
        jobs = context.dagScheduler().numTotalJobs()
        if request := json.loads(line):
            running, first_job = thread.submit(call, **request), jobs
        executors = context.statusTracker().getExecutorInfos()
        tasks = {e.host(): e.numRunningTasks() for e in executors if e.host() != HUB}
        ended = {"answer": running.result()} if running and running.done() else {}
        print(json.dumps({"jobs": jobs - first_job, "tasks": tasks, **ended}), file=answers)
        answers.flush()


if __name__ == "__main__":
    _drive()

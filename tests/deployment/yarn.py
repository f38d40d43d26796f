"""A resource manager and a node manager on loopback, with the local disk as their file system."""

import os
import shutil
from contextlib import ExitStack, contextmanager
from pathlib import Path

from tests import processes

SERVER = "org.apache.hadoop.yarn.server"


@contextmanager
def running_yarn(environments, folder):
    """Gives the folder for HADOOP_CONF_DIR."""
    conf = folder / "hadoop"
    conf.mkdir()
    services = ["address", "scheduler.address", "resource-tracker.address", "admin.address"]
    names = [f"resourcemanager.{name}" for name in (*services, "webapp.address")]
    names += [f"nodemanager.{name}" for name in ("address", "localizer.address", "webapp.address")]
    ports = {name: processes.free_port() for name in names}
    settings = {
        **{f"yarn.{name}": f"127.0.0.1:{port}" for name, port in ports.items()},
        "yarn.resourcemanager.hostname": "127.0.0.1",
        "yarn.nodemanager.hostname": "127.0.0.1",
        "yarn.nodemanager.local-dirs": folder / "local",
        "yarn.nodemanager.log-dirs": folder / "logs",
        "yarn.nodemanager.resource.memory-mb": 16384,
        "yarn.nodemanager.pmem-check-enabled": "false",
        "yarn.nodemanager.vmem-check-enabled": "false",
        "yarn.nodemanager.disk-health-checker.enable": "false",
        "yarn.resourcemanager.am.max-attempts": 1,
        "yarn.scheduler.capacity.root.queues": "default",
        "yarn.scheduler.capacity.root.default.capacity": 100,
        "yarn.scheduler.capacity.maximum-am-resource-percent": 1,
        "hadoop.tmp.dir": folder / "tmp",
    }
    entries = (
        f"<property><name>{k}</name><value>{v}</value></property>" for k, v in settings.items()
    )
    (conf / "yarn-site.xml").write_text(f"<configuration>{''.join(entries)}</configuration>")
    java = Path(shutil.which("java")).resolve()
    env = {**os.environ, "JAVA_HOME": str(java.parents[1])}
    jars = f"{conf}:{environments}/hdfs/*:{processes.SPARK_HOME}/jars/*"
    command = [java, "-Xmx512m", "--add-opens=java.base/java.lang=ALL-UNNAMED", "-cp", jars]
    with ExitStack() as daemons, open(folder / "yarn.log", "w") as log:
        for kind, main in (("resourcemanager", "ResourceManager"), ("nodemanager", "NodeManager")):
            daemon = daemons.enter_context(
                processes.started(
                    [*command, f"{SERVER}.{kind}.{main}"], env=env, stdout=log, stderr=log
                )
            )
            port = ports[f"{kind}.address"]
            processes.wait_until(
                lambda d=daemon, p=port: d.poll() is not None or processes.listens(p), kind
            )
            assert daemon.poll() is None, (folder / "yarn.log").read_text()[-3000:]
        yield conf

"""An Airflow 3 DAG: shells, spreading, a check of both and perhaps seeds, through spark-submit.

Keep it in the DAG folder together with wkshell_job.py and check_results.py.
"""

from __future__ import annotations

import hashlib
import re
from collections.abc import Callable
from datetime import timedelta
from pathlib import Path
from typing import Any

from airflow.providers.apache.spark.operators.spark_submit import SparkSubmitOperator
from airflow.sdk import DAG, Connection, Param, task

SPARK_CONNECTION = "wkshell_spark"
JOBS = Path(__file__).resolve().parent

PARAMETERS = {
    "edges": Param(
        "table:edges",
        type="string",
        minLength=1,
        description="A file, folder or glob, or table:NAME. {date} becomes the run's date.",
    ),
    "results": Param(
        "wkshell-results",
        type="string",
        minLength=1,
        description="A folder that all executors reach. Each run and task gets one below it.",
    ),
    "merge": Param("sum", enum=["sum", "max", "min", "mean", "count"]),
    "component": Param("all", enum=["all", "largest"]),
    "alpha": Param(1, type="number", minimum=0),
    "beta": Param(1, type="number", minimum=0),
    "weight_unit": Param("min", type=["string", "number"]),
    "m": Param("0:10:0.5", type="string"),
    "runs": Param(100, type="integer", minimum=1),
    "seed": Param(0, type="integer", minimum=0),
    "weight": Param(None, type=["null", "string"], description="The weight's column, if in doubt."),
    "direction": Param("ignore", enum=["ignore", "out", "in"]),
    "form": Param("auto", enum=["auto", "blocks", "graphframes"]),
    "keep_links": Param(False, type="boolean"),
    "k": Param(None, type=["null", "integer"], minimum=1, description="Also choose k seeds."),
    "seeds_m": Param("1", type="string", description="The m at which seeds are chosen."),
}
# The commands' own defaults, which take no flag.
UNSAID = {"direction": "ignore", "form": "auto", "keep_links": False}


def folder(results: str, run_id: str, task_id: str) -> str:
    """The same on a retry, and different for every run. Hadoop trips over a run id's colons."""
    digest = hashlib.sha256(run_id.encode()).hexdigest()[:8]
    return (
        f"{results.rstrip('/')}/{re.sub(r'[^A-Za-z0-9_-]', '-', run_id)[:100]}-{digest}/{task_id}"
    )


def dated(edges: str, dag_run: Any) -> str:
    day = dag_run.logical_date or dag_run.run_after  # a manual run may have no logical date
    return edges.replace("{date}", day.strftime("%Y-%m-%d"))


def result_of(task_id: str, context: Any) -> str:
    return folder(context["params"]["results"], context["run_id"], task_id)


def submit(task_id: str, script: str, arguments: Callable[[Any], list[str]]) -> SparkSubmitOperator:
    operator = SparkSubmitOperator(
        task_id=task_id,
        name=f"wkshell-{task_id}",
        conn_id=SPARK_CONNECTION,
        application=str(JOBS / script),
        # A function, not a template, so that a run's values are never rendered as one.
        application_args=lambda context, jinja_env: arguments(context),
    )
    # Providers from 6.2 reattach to a job on a retry, and refuse YARN's cluster mode unless told
    # where its REST API is. Our retries are safe without that. Earlier ones lack the keyword.
    operator.durable = False
    return operator


def wkshell(command: str, *options: str) -> SparkSubmitOperator:
    def arguments(context: Any) -> list[str]:
        # Each value is one argument, joined to its flag or after `--`, so it cannot become a flag.
        params, flags = context["params"], []
        for name in ("merge", "component", "weight", "direction", *options):
            flag, value = name.removeprefix("seeds_").replace("_", "-"), params[name]
            if value is True:
                flags.append(f"--{flag}")
            elif value not in (None, "") and value != UNSAID.get(name):
                flags.append(f"--{flag}={value}")
        out = [f"--out={result_of(command, context)}", "--overwrite"]
        return [command, *flags, *out, "--", dated(params["edges"], context["dag_run"])]

    return submit(command, "wkshell_job.py", arguments)


def both_results(context: Any) -> list[str]:
    return [result_of("decompose", context), result_of("spread", context)]


with DAG(
    "wkshell",
    description="Weighted k-shells and W-SIR spreading",
    schedule=None,
    params=PARAMETERS,
    default_args={"retries": 2, "retry_delay": timedelta(minutes=2)},
) as dag:

    @task(retries=0)
    def require_connection() -> None:
        """Without its connection, the Spark operator would silently submit to YARN."""
        Connection.get(SPARK_CONNECTION)

    @task.short_circuit(retries=0)
    def seeds_wanted(params: Any = None) -> bool:
        return params["k"] is not None

    connected = require_connection()
    (
        connected
        >> [
            wkshell("decompose", "alpha", "beta", "weight_unit", "form", "keep_links"),
            wkshell("spread", "m", "runs", "seed"),
        ]
        >> submit("check", "check_results.py", both_results)
    )
    connected >> seeds_wanted() >> wkshell("seeds", "k", "seeds_m", "runs", "seed")

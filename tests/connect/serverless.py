"""A gate before a Connect server that refuses what Databricks' serverless compute refuses.

The rules are those of its pages "Serverless compute limitations" and "Set Spark configuration
properties". RDDs and the JVM need no rule, as Connect has none. `limited_worker` holds the rest.
"""

import re
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import grpc
import pyspark
from google.protobuf import message_factory
from google.protobuf.message import Message

MOST_MESSAGE_BYTES = 128 * 2**20
SETTINGS = {
    "spark.databricks.execution.timeout",
    "spark.sql.ansi.enabled",
    "spark.sql.files.maxPartitionBytes",
    "spark.sql.legacy.timeParserPolicy",
    "spark.sql.session.timeZone",
    "spark.sql.shuffle.partitions",
}
# Reading these is refused like any other, and the product must then take them for unset.
_ASKED_IN_CASE = re.compile(
    r"spark\.(wkshell\.\w+|sql\.files\.ignore(Missing|Corrupt)Files"
    r"|sql\.execution\.arrow\.maxBytesPerBatch)"
)
_CALLS = {
    *("persist", "unpersist", "get_storage_level", "checkpoint_command"),
    *("cache_table", "uncache_table", "clear_cache", "is_cached"),
    *("refresh_table", "refresh_by_path", "get_all"),
}
_STATEMENTS = re.compile(r"\s*(CACHE|UNCACHE|REFRESH|CLEAR|SET|RESET)\b", re.IGNORECASE)


def _read_by_pyspark_itself():
    client = Path(pyspark.__file__).parent / "sql/connect"
    sources = ("session.py", "dataframe.py", "udf.py", "client/core.py", "../../errors/utils.py")
    text = "".join((client / name).read_text() for name in sources)
    return set(re.findall(r'"(spark\.[\w.]+)"', text))


class Gate(grpc.GenericRpcHandler):
    """`breaches` lists what was refused, so that swallowing an error hides nothing."""

    def __init__(self, channel):
        from pyspark.sql.connect.proto import base_pb2

        self._channel, self._readable = channel, SETTINGS | _read_by_pyspark_itself()
        self._methods = base_pb2.DESCRIPTOR.services_by_name["SparkConnectService"].methods_by_name
        self.url, self.breaches = None, []

    def service(self, details):
        method = self._methods[details.method.rpartition("/")[2]]
        streams = (method.client_streaming, method.server_streaming)
        kind = "_".join("stream" if is_stream else "unary" for is_stream in streams)
        forward = getattr(self._channel, kind)(details.method)
        asked, told = map(message_factory.GetMessageClass, (method.input_type, method.output_type))

        def checked(content, context):
            self._require_small(len(content), context)
            request = asked.FromString(content)
            if method.name == "Config":
                self._check_settings(request.operation, context)
            for name, value in _fields(request):
                if _is_forbidden(name, value):
                    self._refuse(f"{name} is not supported", context)
            return content

        def relay(given, context):
            check = lambda content: checked(content, context)  # noqa: E731
            try:
                found = forward(map(check, given) if streams[0] else check(given))
                if streams[1]:
                    context.add_callback(found.cancel)
                size = 0
                for content in found if streams[1] else [found]:
                    # Spark 4.1 and later cut a large batch into chunks, which hide its size.
                    batch = getattr(told.FromString(content), "arrow_batch", None)
                    if batch and batch.data:  # reports of progress may come between the chunks
                        size = len(content) + (size if batch.chunk_index else 0)
                    self._require_small(max(size, len(content)), context)
                    yield content
            except grpc.RpcError as error:
                context.set_trailing_metadata(error.trailing_metadata())
                context.abort(error.code(), error.details())

        handle = relay if streams[1] else lambda given, context: next(relay(given, context))
        return getattr(grpc, f"{kind}_rpc_method_handler")(handle)

    def _check_settings(self, operation, context):
        is_change = operation.WhichOneof("op_type") in ("set", "unset")
        keys = [value for name, value in _fields(operation) if name in ("key", "keys")]
        for key in sorted(set(keys) - (SETTINGS if is_change else self._readable)):
            expected = not is_change and _ASKED_IN_CASE.fullmatch(key)
            self._refuse(f"[CONFIG_NOT_AVAILABLE] {key}", context, is_breach=not expected)

    def _require_small(self, size, context):
        if size > MOST_MESSAGE_BYTES:
            self._refuse(f"a message of {size >> 20} MB", context)

    def _refuse(self, what, context, is_breach=True):
        self.breaches += [what] * is_breach
        context.abort(grpc.StatusCode.FAILED_PRECONDITION, f"serverless: {what}")


def _is_forbidden(name, value):
    if name in ("query", "sql") and isinstance(value, str):
        return _STATEMENTS.match(value)
    return name in _CALLS or (name == "create_dataframe_view" and value.is_global)


def _fields(message):
    for field, value in message.ListFields():
        for item in [value] if isinstance(value, Message | str | bytes | int | float) else value:
            yield field.name, item
            if isinstance(item, Message):
                yield from _fields(item)


@contextmanager
def gate_before(server):
    unbounded = [("grpc.max_receive_message_length", -1), ("grpc.max_send_message_length", -1)]
    options = [*unbounded, ("grpc.enable_http_proxy", 0), ("grpc.max_metadata_size", 2**24)]
    with (
        grpc.insecure_channel(f"127.0.0.1:{server.port}", options) as channel,
        ThreadPoolExecutor(16) as threads,
    ):
        gate = Gate(channel)
        listener = grpc.server(threads, [gate], options=options)
        gate.url = f"sc://127.0.0.1:{listener.add_insecure_port('127.0.0.1:0')}"
        listener.start()
        try:
            yield gate
        finally:
            listener.stop(0).wait()

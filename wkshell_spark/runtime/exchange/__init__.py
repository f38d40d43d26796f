"""Moving arrays between the stages of a computation, wherever they run."""

from wkshell_spark.runtime.exchange.transport import Done, Groups, Outbox, Parcels, Transport

__all__ = ["Done", "Groups", "Outbox", "Parcels", "Transport"]

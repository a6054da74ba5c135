"""Sharing the work over a Dask cluster."""

from bellmds.core.parallel import cluster

__all__ = ["cluster"]

"""Work out who is who across family reports.

    import gnn_er
    result = gnn_er.predict("reports.csv")
    print(result.people)

The names in `__all__` are the public API, with those of `gnn_er.nn`. Every other submodule is private, and may change.
"""

import os
import sys
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

# ONNX Runtime sends telemetry unless this is set before its first import. Every use of gnn-er, on a Dask worker too,
# passes through this file first.
os.environ["ORT_DISABLE_TELEMETRY"] = "1"

if TYPE_CHECKING:
    from gnn_er.api.anonymise import anonymise
    from gnn_er.api.audit import audit, audit_sample
    from gnn_er.api.check import check
    from gnn_er.api.evaluate import evaluate
    from gnn_er.api.explain import explain
    from gnn_er.api.export import export
    from gnn_er.api.find import find
    from gnn_er.api.predict import predict
    from gnn_er.api.result import Result, open_result
    from gnn_er.api.review import review
    from gnn_er.api.simulate import simulate
    from gnn_er.api.to_graph import to_graph, to_people
    from gnn_er.api.train import train
    from gnn_er.model.store import Model, load_model
    from gnn_er.records.errors import GnnErError, GnnErWarning
    from gnn_er.records.tables import Tables

__all__ = [
    "GnnErError",
    "GnnErWarning",
    "Model",
    "Result",
    "Tables",
    "anonymise",
    "audit",
    "audit_sample",
    "check",
    "evaluate",
    "explain",
    "export",
    "find",
    "load_model",
    "open_result",
    "predict",
    "review",
    "simulate",
    "to_graph",
    "to_people",
    "train",
]  # fmt: skip

_MODULES = {  # of the names that are not a verb with its own file in `api`
    "GnnErError": "records.errors",
    "GnnErWarning": "records.errors",
    "Model": "model.store",
    "Result": "api.result",
    "Tables": "records.tables",
    "audit_sample": "api.audit",
    "load_model": "model.store",
    "open_result": "api.result",
    "to_people": "api.to_graph",
}


def __getattr__(name: str) -> Any:
    """Import on first use, so that each command pays only for what it needs."""
    if name not in __all__:
        raise AttributeError(f"module 'gnn_er' has no attribute {name!r}")
    return getattr(import_module(f"gnn_er.{_MODULES.get(name, f'api.{name}')}"), name)


def __dir__() -> list[str]:
    return __all__


class _Package(ModuleType):
    def __setattr__(self, name: str, value: Any) -> None:
        """Importing the private package `review` would bind its name here, and hide the public function."""
        if name not in __all__ or not isinstance(value, ModuleType):
            super().__setattr__(name, value)


sys.modules[__name__].__class__ = _Package

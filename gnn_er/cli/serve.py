"""gnn-er serve"""

import ipaddress
import logging
import os
import socket
from pathlib import Path
from typing import Annotated

from gnn_er.cli.options import Device, Model, option
from gnn_er.execution.heap import collect_garbage_often
from gnn_er.records.errors import GnnErError, missing_extra

_TOKEN = "GNN_ER_TOKEN"
_ADDRESS, _LIMITS = "Address", "Limits"


def serve(
    host: Annotated[str, option("ADDRESS", f"Any but loopback needs a token in {_TOKEN}.", _ADDRESS)] = "127.0.0.1",
    port: Annotated[int, option("N", "0 takes any free port.", _ADDRESS, min=0, max=65535)] = 8000,
    model: Model = None,
    result: Annotated[Path | None, option("DIR", "A result in which POST /v1/find looks people up.")] = None,
    max_body_mb: Annotated[float, option("MB", "A larger body gets status 413.", _LIMITS, min=0)] = 10,
    max_mentions: Annotated[int, option("N", "More mentions get status 422.", _LIMITS, min=1)] = 20_000,
    max_requests: Annotated[int, option("N", "More at one time get status 503.", _LIMITS, min=1)] = 16,
    device: Device = "auto",
) -> None:
    """Answer POST /v1/resolve, and with a result POST /v1/find, over HTTP."""
    token = os.environ.get(_TOKEN, "").strip() or None
    if not token and not _is_loopback(host):
        raise GnnErError(f"serving on {host} lets other machines in: set a bearer token in the variable {_TOKEN}")
    try:
        import uvicorn

        from gnn_er.server.app import create_app, log
        from gnn_er.server.protocol import TimedHeaders
    except ModuleNotFoundError:
        raise missing_extra("serving", "serve") from None
    from gnn_er.api.result import open_result
    from gnn_er.matching.backends import choose_engine
    from gnn_er.matching.fallback import FallbackEngine
    from gnn_er.model.store import load_model
    from gnn_er.server.schema import Limits

    opened = load_model(model)
    engine = choose_engine(opened, device, "auto")  # so that an absent device stops the start, not each request
    if isinstance(engine, FallbackEngine):
        engine.start_gpu()  # so that no request waits for it, and a warning goes to the terminal
    limits = Limits(body_bytes=int(max_body_mb * 1e6), mentions=max_mentions, requests=max_requests)
    app = create_app(opened, limits, token, device, None if result is None else open_result(result))
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        raise GnnErError(f"cannot listen on {host}, port {port}: {error.strerror}") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    log.addHandler(logging.StreamHandler())
    log.setLevel(logging.INFO)
    logging.getLogger("python_multipart").setLevel(logging.CRITICAL)  # it quotes the bytes of a bad form
    log.info("Serving on http://%s:%d", f"[{host}]" if ":" in host else host, listener.getsockname()[1])
    collect_garbage_often()
    uvicorn.Server(uvicorn.Config(app, http=TimedHeaders, access_log=False, log_level="warning")).run([listener])


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"

"""gnn-er serve"""

import ipaddress
import logging
import os
import socket
from typing import Annotated

import typer

from gnn_er.cli.terminal import Device, ModelOption
from gnn_er.records.errors import GnnErError, missing_extra

_TOKEN = "GNN_ER_TOKEN"


def serve(
    model: ModelOption = None,
    host: Annotated[str, typer.Option(help=f"Any address but loopback needs a token in {_TOKEN}.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")] = 8000,
    device: Device = "auto",
    max_body_mb: Annotated[float, typer.Option(min=0, help="A larger body gets 413.")] = 10,
    max_mentions: Annotated[int, typer.Option(min=1, help="More mentions get 422.")] = 20_000,
    max_requests: Annotated[int, typer.Option(min=1, help="More at one time get 503.")] = 16,
) -> None:
    """Answer POST /v1/resolve over HTTP."""
    token = os.environ.get(_TOKEN, "").strip() or None
    if not token and not _is_loopback(host):
        raise GnnErError(f"serving on {host} lets other machines in: set a bearer token in the variable {_TOKEN}")
    try:
        import uvicorn

        from gnn_er.server.app import create_app, log
    except ModuleNotFoundError:
        raise missing_extra("serving", "serve") from None
    from gnn_er.matching.backends import choose_engine
    from gnn_er.model.store import load_model
    from gnn_er.server.schema import Limits

    opened = load_model(model)
    choose_engine(opened, device)  # so that an absent device stops the start, not each request
    limits = Limits(body_bytes=int(max_body_mb * 1e6), mentions=max_mentions, requests=max_requests)
    app = create_app(opened, limits, token, device)
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        raise GnnErError(f"cannot listen on {host}, port {port}: {error.strerror}") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    log.addHandler(logging.StreamHandler())
    log.setLevel(logging.INFO)
    logging.getLogger("python_multipart").setLevel(logging.CRITICAL)  # it quotes the bytes of a bad form
    log.info("Serving on http://%s:%d", f"[{host}]" if ":" in host else host, listener.getsockname()[1])
    uvicorn.Server(uvicorn.Config(app, access_log=False, log_level="warning")).run([listener])


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"

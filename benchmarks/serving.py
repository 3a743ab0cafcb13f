"""A bounded load on a real server on loopback: latency against the in-process call, errors, and memory.

python -m benchmarks.serving
"""

import http.client
import json
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import polars as pl
import psutil

import gnn_er

CLIENTS, REQUESTS, ALONE, MENTIONS = 8, 2000, 200, 75


def family():
    """The first simulated family of 75 mentions that has names, and its relations in the mentions table."""
    mentions = gnn_er.simulate(1000, kind="interviews", seed=3).mentions.filter(sim_names="yes")
    fitting = mentions.filter(
        (pl.len().over("family") == MENTIONS) & pl.col("relation").is_not_null().any().over("family")
    )
    rows = fitting.filter(pl.col("family") == pl.col("family").first()).drop("person", "^sim_.*$")
    return rows.select(column.name for column in rows if column.count())


def timed(call, count):
    def once():
        began = time.perf_counter()
        call()
        return 1000 * (time.perf_counter() - began)

    return [once() for _ in range(count)]


def client(port, body, count):
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=60)

    def post():
        connection.request("POST", "/v1/resolve", body, {"Content-Type": "application/json"})
        response = connection.getresponse()
        response.read()
        statuses.append(response.status)

    statuses = []
    return timed(post, count), statuses


def report(label, times):
    print(f"| {label} | {np.percentile(times, 50):.0f} | {np.percentile(times, 99):.0f} |")


def main():
    rows = family()
    body = json.dumps({"mentions": rows.to_dicts()}).encode()
    with subprocess.Popen([sys.executable, "-m", "gnn_er", "serve", "--port", "0"], stderr=subprocess.PIPE) as server:
        pool = ThreadPoolExecutor(CLIENTS + 1)
        try:
            port = int(server.stderr.readline().rpartition(b":")[2])
            pool.submit(server.stderr.read)
            print("| | p50, ms | p99, ms |\n| --- | --- | --- |")
            report("in-process call", direct := timed(lambda: gnn_er.predict(rows), ALONE + 20)[20:])
            report("1 client", alone := client(port, body, ALONE + 20)[0][20:])
            times, statuses, memory = [], [], []
            for _ in range(4):
                for own, said in pool.map(lambda _: client(port, body, REQUESTS // CLIENTS // 4 + 1), range(CLIENTS)):
                    times += own
                    statuses += said
                memory.append(round(psutil.Process(server.pid).memory_info().rss / 1e6))
        finally:
            server.terminate()
    report(f"{CLIENTS} clients", times)
    print(f"\none client against the call: {np.median(alone) / np.median(direct):.2f}")
    print(
        f"{len(statuses)} requests, {sum(status != 200 for status in statuses)} errors; MB after each quarter: {memory}"
    )


if __name__ == "__main__":
    main()

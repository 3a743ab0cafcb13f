"""Run a command, and print as JSON its exit code, seconds, and peak resident bytes with and without its workers.

python meter.py TIMEOUT COMMAND...

The command's own output goes to stderr. This is a small process of its own because Linux starts a child's
peak memory at its parent's.
"""

import json
import resource
import subprocess
import sys
import threading
import time
from contextlib import suppress

import psutil

SAMPLE_SECONDS = 0.5  # a sample takes some milliseconds from the command


def sample_memory(command: int, totals: list[int], own: list[int]) -> None:
    """Add up the command and its workers. Where the system can tell, a library that they share counts once."""
    while True:
        with suppress(psutil.Error):
            own.append(psutil.Process(command).memory_info().rss)
            if len(processes := psutil.Process().children(recursive=True)) > 1:
                sizes = (process.memory_full_info() for process in processes)
                totals.append(sum(getattr(size, "pss", size.rss) for size in sizes))
        time.sleep(SAMPLE_SECONDS)


if __name__ == "__main__":
    began, totals, own = time.perf_counter(), [], [0]
    child = subprocess.Popen(sys.argv[2:], stdin=subprocess.DEVNULL, stdout=sys.stderr)
    timer = threading.Timer(float(sys.argv[1]), child.kill)  # `wait(timeout)` polls, which would blur short times
    timer.daemon = True
    timer.start()
    threading.Thread(target=sample_memory, args=[child.pid, totals, own], daemon=True).start()
    code = child.wait()
    seconds = time.perf_counter() - began
    largest = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    print(json.dumps([code, seconds, max([largest, *totals]), max(own)]))

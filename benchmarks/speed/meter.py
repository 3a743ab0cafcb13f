"""Run a command, and print its exit code, seconds and peak resident bytes as JSON. Its own output goes to stderr.

python meter.py TIMEOUT COMMAND...

This is a small process of its own because Linux starts a child's peak memory at its parent's.
"""

import json
import resource
import subprocess
import sys
import threading
import time

if __name__ == "__main__":
    began = time.perf_counter()
    child = subprocess.Popen(sys.argv[2:], stdin=subprocess.DEVNULL, stdout=sys.stderr)
    timer = threading.Timer(float(sys.argv[1]), child.kill)  # `wait(timeout)` polls, which would blur short times
    timer.daemon = True
    timer.start()
    code = child.wait()
    seconds = time.perf_counter() - began
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    print(json.dumps([code, seconds, peak]))

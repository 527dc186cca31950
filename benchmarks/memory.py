"""Peak memory of Python and of the simulator, for a short fibre under noise with spikes recorded.

python memory.py SIMULATED_SECONDS NOISE_NANOAMPS
"""

import json
import os
import re
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

from brian2 import ms, nA, second

import brianaxon as ba


def peak(process):
    return int(re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{process}/status").read_text())[1]) / 1024


def watch(seen):
    while True:
        with suppress(OSError, TypeError):
            for child in Path(f"/proc/self/task/{os.getpid()}/children").read_text().split():
                if "python" not in os.readlink(f"/proc/{child}/exe"):
                    seen[0] = max(seen[0], peak(child))
        time.sleep(0.01)


experiment = ba.Experiment(ba.cells.mrg2002(nodes=2))
experiment.add(ba.Noise(0 * nA, float(sys.argv[2]) * nA, 1 * ms), "node0(0.5)")
experiment.record_spikes("node1(0.5)")
experiment.run(1 * ms)
simulator, before = [0.0], peak("self")
threading.Thread(target=watch, args=[simulator], daemon=True).start()
spikes = experiment.run(float(sys.argv[1]) * second, seed=0).spikes("node1(0.5)")
grown = peak("self") - before
print(json.dumps({"spikes": len(spikes), "simulator_MB": simulator[0], "python_grew_MB": grown}))

"""pyserial and pyubx2, under the same measures as common.mjs."""

import io
import math
import os
import statistics
import sys
import time

import pyubx2
import serial

WARM_UP = 5000
TRIPS = 5000
LINES = 2000
FRAMES = 500_000
FLOOD_BYTES = 600_000


def round_trip(path):
    port = serial.Serial(path, 115200)
    times = []
    for _ in range(WARM_UP + TRIPS):
        start = time.perf_counter()
        port.write(b"x")
        port.read(1)
        times.append(time.perf_counter() - start)
    return statistics.median(times[WARM_UP:]) * 1e6


def line_cpu(path):
    port = serial.Serial(path, 115200)
    port.write(b"x")
    start = time.process_time()
    for _ in range(LINES):
        port.readline()
    return (time.process_time() - start) / LINES * 1e6


def stall(path):
    port = serial.Serial(path, 115200, timeout=0.5)
    port.write(b"x")
    time.sleep(2)
    return 100 * (1 - len(port.read(FLOOD_BYTES)) / FLOOD_BYTES)


def mixed(path, frames, *_):
    with open(path, "rb") as file:
        copies = math.ceil(FRAMES / int(frames))
        data = file.read() * copies
    cpu = os.environ.get("BENCH_CLOCK") == "cpu"
    clock = time.process_time if cpu else time.perf_counter
    for _ in range(2):  # The first pass warms up.
        start = clock()
        count = sum(1 for _ in pyubx2.UBXReader(io.BytesIO(data), parsing=False))
        rate = count / (clock() - start)
        assert count == copies * int(frames), count
    return rate


MEASURES = {
    "roundTrip": round_trip,
    "lineCpu": line_cpu,
    "stall": stall,
    "mixed": mixed,
}
print(MEASURES[sys.argv[1]](*sys.argv[2:]))

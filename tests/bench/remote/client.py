"""As client.ts, with pyserial."""

import sys
import time

import serial

address, job, count = sys.argv[1], sys.argv[2], int(sys.argv[3])
data, times = {
    "trips": (b"MEAS:VOLT:DC?\r\n", count),
    "bytes": (bytes(i % 256 for i in range(10_000)), count // 10),
}[job]
with serial.serial_for_url(address, 115200, timeout=60) as port:
    start = time.process_time()
    for _ in range(times):
        port.write(data)
        reply = port.read(len(data))
    assert reply == data
    print((time.process_time() - start) * 1e6 / count, flush=True)

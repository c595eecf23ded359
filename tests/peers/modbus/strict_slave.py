"""An RTU slave on a pseudo-terminal that needs 3.5 characters before a frame.

It prints its path, and then "heard ADDRESS" or "lost" for each write of a register.
"""

import os
import sys
import time

CHARACTER = 10 / int(sys.argv[1])
SILENCE = 3.5 * CHARACTER

line, device = os.openpty()
print(os.ttyname(device))
busy_until = 0.0
while frame := os.read(line, 256):
    now = time.monotonic()
    joined = now < busy_until + SILENCE or len(frame) != 8
    busy_until = now + len(frame) * CHARACTER
    print("lost" if joined else f"heard {frame[3]}")
    if joined or frame[0] == 0:
        continue
    time.sleep(len(frame) * CHARACTER + SILENCE)
    for byte in frame:
        time.sleep(CHARACTER)
        busy_until = time.monotonic()
        os.write(line, bytes([byte]))

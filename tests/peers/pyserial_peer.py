"""Opens a port exclusively with pyserial, and echoes until its input ends.

Prints "open" or "busy" first.
"""

import errno
import select
import sys

import serial

try:
    port = serial.Serial(sys.argv[1], 115200, timeout=0, exclusive=True)
except serial.SerialException as error:
    # EAGAIN comes from flock; EBUSY from TIOCEXCL, which does not stop root.
    if error.errno not in (errno.EAGAIN, errno.EBUSY):
        raise
    print("busy")
else:
    with port:
        print("open")
        while sys.stdin not in select.select([port, sys.stdin], [], [])[0]:
            port.write(port.read(4096))

"""PATH SECONDS: prints how many of pymodbus's readings were right, and how many wrong."""

import itertools
import logging
import sys
import time

from pymodbus import ModbusException
from pymodbus.client import ModbusSerialClient

logging.disable(logging.CRITICAL)
right = wrong = 0
with ModbusSerialClient(sys.argv[1], baudrate=19200, timeout=0.2) as client:
    end = time.monotonic() + float(sys.argv[2])
    for address in itertools.cycle(range(1000)):
        if time.monotonic() >= end:
            break
        try:
            reply = client.read_holding_registers(address, count=2)
        except ModbusException:
            continue
        if reply.isError():
            continue
        if reply.registers == [address, address + 1]:
            right += 1
        else:
            wrong += 1
print(right, wrong)

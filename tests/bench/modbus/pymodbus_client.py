"""Prints the requests a second of pymodbus's synchronous client."""

import sys
import time

from pymodbus.client import ModbusTcpClient

WARM_UP = 5000
REQUESTS = 10000

with ModbusTcpClient("127.0.0.1", port=int(sys.argv[1])) as client:
    for n in range(WARM_UP + REQUESTS):
        if n == WARM_UP:
            start = time.perf_counter()
        assert client.read_holding_registers(0, count=10).registers[9] == 9
    print(REQUESTS / (time.perf_counter() - start))

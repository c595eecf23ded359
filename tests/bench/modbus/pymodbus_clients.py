"""Prints the requests a second of pymodbus's "sync" or "asyncio" client."""

import asyncio
import sys
import time

from pymodbus.client import AsyncModbusTcpClient, ModbusTcpClient

WARM_UP = 20000
REQUESTS = 20000


def measure_sync(port):
    with ModbusTcpClient("127.0.0.1", port=port) as client:
        for n in range(WARM_UP + REQUESTS):
            if n == WARM_UP:
                start = time.perf_counter()
            assert client.read_holding_registers(0, count=10).registers[9] == 9
        return time.perf_counter() - start


async def measure_asyncio(port):
    async with AsyncModbusTcpClient("127.0.0.1", port=port) as client:
        for n in range(WARM_UP + REQUESTS):
            if n == WARM_UP:
                start = time.perf_counter()
            reply = await client.read_holding_registers(0, count=10)
            assert reply.registers[9] == 9
        return time.perf_counter() - start


kind, port = sys.argv[1], int(sys.argv[2])
seconds = measure_sync(port) if kind == "sync" else asyncio.run(measure_asyncio(port))
print(REQUESTS / seconds)

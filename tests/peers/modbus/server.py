"""A pymodbus server: unit 1, whose register N holds N.

Its arguments are a mode, a serial port or "tcp", and optionally a number of
units. Each further unit's registers hold 1000 more. It prints its address.
"""

import asyncio
import logging
import sys

from pymodbus import FramerType, ModbusDeviceIdentification
from pymodbus.server import ModbusSerialServer, ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice


async def main(mode, place, units="1"):
    def bits():
        return [SimData(0, values=[True, False] * 32, datatype=DataType.BITS)]

    def registers(unit):
        values = [1000 * (unit - 1) + n for n in range(200)]
        return [SimData(0, values=values, datatype=DataType.REGISTERS)]

    devices = [
        SimDevice(unit, simdata=(bits(), bits(), registers(unit), registers(unit)))
        for unit in range(1, int(units) + 1)
    ]
    names = {"VendorName": "A", "ProductCode": "BC", "MajorMinorRevision": "1"}
    options = {
        "framer": FramerType("socket" if mode == "tcp" else mode),
        "identity": ModbusDeviceIdentification(info_name=names),
        "broadcast_enable": True,
        "ignore_missing_devices": True,
    }
    if place == "tcp":
        server = ModbusTcpServer(devices, address=("127.0.0.1", 0), **options)
    else:
        server = ModbusSerialServer(devices, port=place, baudrate=115200, **options)
    await server.serve_forever(background=True)
    if place == "tcp":
        place = f"tcp://127.0.0.1:{server.transport.sockets[0].getsockname()[1]}"
    print(place)
    await asyncio.to_thread(sys.stdin.read)


logging.disable()
asyncio.run(main(*sys.argv[1:]))

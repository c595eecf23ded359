"""A pymodbus server: unit 1, whose register N holds N.

Its arguments are a mode, and a serial port or "tcp". It prints its address.
"""

import asyncio
import logging
import sys

from pymodbus import FramerType, ModbusDeviceIdentification
from pymodbus.server import ModbusSerialServer, ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice


async def main(mode, place):
    def bits():
        return [SimData(0, values=[True, False] * 32, datatype=DataType.BITS)]

    def registers():
        return [SimData(0, values=list(range(200)), datatype=DataType.REGISTERS)]

    device = SimDevice(1, simdata=(bits(), bits(), registers(), registers()))
    names = {"VendorName": "A", "ProductCode": "BC", "MajorMinorRevision": "1"}
    options = {
        "framer": FramerType("socket" if mode == "tcp" else mode),
        "identity": ModbusDeviceIdentification(info_name=names),
        "broadcast_enable": True,
        "ignore_missing_devices": True,
    }
    if place == "tcp":
        server = ModbusTcpServer(device, address=("127.0.0.1", 0), **options)
    else:
        server = ModbusSerialServer(device, port=place, baudrate=115200, **options)
    await server.serve_forever(background=True)
    if place == "tcp":
        place = f"tcp://127.0.0.1:{server.transport.sockets[0].getsockname()[1]}"
    print(place)
    await asyncio.to_thread(sys.stdin.read)


logging.disable()
asyncio.run(main(*sys.argv[1:]))

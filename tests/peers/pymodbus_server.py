"""A pymodbus RTU server: unit 1, whose register N holds N. Prints "ready"."""

import asyncio
import logging
import sys

from pymodbus import ModbusDeviceIdentification
from pymodbus.server import ModbusSerialServer
from pymodbus.simulator import DataType, SimData, SimDevice


async def main():
    def bits():
        return [SimData(0, values=[True, False] * 32, datatype=DataType.BITS)]

    def registers():
        return [SimData(0, values=list(range(200)), datatype=DataType.REGISTERS)]

    server = ModbusSerialServer(
        SimDevice(1, simdata=(bits(), bits(), registers(), registers())),
        identity=ModbusDeviceIdentification(
            info_name={
                "VendorName": "A",
                "ProductCode": "BC",
                "MajorMinorRevision": "1",
            }
        ),
        port=sys.argv[1],
        baudrate=115200,
        broadcast_enable=True,
        ignore_missing_devices=True,
    )
    await server.serve_forever(background=True)
    print("ready")
    await asyncio.to_thread(sys.stdin.read)


logging.disable()
asyncio.run(main())

"""pymodbus and asyncio as peers for rows.ts. Each prints its address.

rtu PATH, tcp: unit 1, whose holding register N holds N
gateway PATH:  passes reads from TCP to the RTU bus at PATH
udp:           returns each datagram

pymodbus sends at once. After --paced, it keeps the silence that RTU requires.
"""

import asyncio
import sys

from pymodbus.client import AsyncModbusSerialClient
from pymodbus.server import ModbusSerialServer, ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

IS_PACED = sys.argv[1] == "--paced"
SILENCE = 0.00175


class Echo(asyncio.DatagramProtocol):
    def connection_made(self, transport):
        self.transport = transport
        print(f"udp://127.0.0.1:{transport.get_extra_info('sockname')[1]}", flush=True)

    def datagram_received(self, data, sender):
        self.transport.sendto(data, sender)


async def pause(*_):
    await asyncio.sleep(SILENCE)


async def forwarder(path):
    bus = AsyncModbusSerialClient(path, baudrate=115200)
    await bus.connect()

    turn = asyncio.Lock()

    async def read_paced(address, count):
        async with turn:
            await pause()
            return await bus.read_holding_registers(address, count=count)

    read = read_paced if IS_PACED else bus.read_holding_registers

    async def forward(_code, start, address, count, registers, _values):
        reply = await read(address, count=count)
        registers[address - start : address - start + count] = reply.registers

    return forward


async def modbus(kind, path):
    registers = SimData(0, values=list(range(100)), datatype=DataType.REGISTERS)
    action = pause if IS_PACED else None
    if kind == "gateway":
        action = await forwarder(path)
    device = SimDevice(1, simdata=[registers], action=action)
    if kind == "rtu":
        server = ModbusSerialServer(device, port=path, baudrate=115200)
    else:
        server = ModbusTcpServer(device, address=("127.0.0.1", 0))
    await server.serve_forever(background=True)
    if kind != "rtu":
        path = f"tcp://127.0.0.1:{server.transport.sockets[0].getsockname()[1]}"
    print(path, flush=True)


async def main(kind, path=None):
    if kind == "udp":
        await asyncio.get_running_loop().create_datagram_endpoint(
            Echo, ("127.0.0.1", 0)
        )
    else:
        await modbus(kind, path)
    await asyncio.Future()


asyncio.run(main(*sys.argv[1 + IS_PACED :]))

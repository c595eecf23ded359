"""A pymodbus client for unit 1. It prints what each call gave, as JSON.

Its arguments are a mode and an address. Its input is a JSON list of
[type, word order, value as text]: each is read at address 20, 30 and so on of
the input registers, and written to the same holding registers.
"""

import json
import sys

from pymodbus import FramerType
from pymodbus.client import ModbusSerialClient, ModbusTcpClient

TYPES = {
    "u16": ("UINT16", int),
    "i16": ("INT16", int),
    "u32": ("UINT32", int),
    "i32": ("INT32", int),
    "u64": ("UINT64", int),
    "i64": ("INT64", int),
    "f32": ("FLOAT32", float),
    "f64": ("FLOAT64", float),
    "text": ("STRING", str),
}


def connect(mode, address):
    framer = FramerType("socket" if mode == "tcp" else mode)
    options = {"framer": framer, "timeout": 60, "retries": 0}
    if address.startswith("tcp://"):
        host, port = address.removeprefix("tcp://").split(":")
        return ModbusTcpClient(host, port=int(port), **options)
    return ModbusSerialClient(address, baudrate=115200, **options)


def exchange(client, address, kind, order, text):
    name, parse = TYPES[kind]
    datatype = client.DATATYPE[name]
    registers = client.convert_to_registers(parse(text), datatype, word_order=order)
    client.write_registers(address, registers)
    registers = client.read_input_registers(address, count=len(registers)).registers
    return str(client.convert_from_registers(registers, datatype, word_order=order))


cases = json.loads(input())
with connect(*sys.argv[1:]) as client:
    results = {
        "writes": [
            client.write_coil(1, True).bits,
            client.write_coils(2, [True, False] * 4 + [True]).count,
            client.write_register(0, 0x12).registers,
            client.write_registers(1, [1, 2]).count,
            client.mask_write_register(address=0, and_mask=0xF2, or_mask=0x25).or_mask,
        ],
        "reads": [
            client.readwrite_registers(
                read_count=3, write_address=2, values=[255]
            ).registers,
            client.read_coils(0, count=11).bits[:11],
            client.read_discrete_inputs(1, count=2).bits[:2],
            len(client.read_holding_registers(0, count=125).registers),
        ],
        "exceptions": [
            client.read_holding_registers(0xFFFF).exception_code,
            client.report_device_id().exception_code,
        ],
        "values": [exchange(client, 20 + 10 * n, *c) for n, c in enumerate(cases)],
    }
print(json.dumps(results))

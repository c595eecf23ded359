"""What `baudwire poll` does with the map of rows.ts, as a pymodbus script."""

import json
import sys
import time
from datetime import datetime, timezone

from pymodbus.client import ModbusTcpClient

port, every, units = int(sys.argv[1]), int(sys.argv[2]) / 1000, int(sys.argv[3])
TYPES = ModbusTcpClient.DATATYPE
MAP = [(f"f{i}", 2 * i, 2, TYPES.FLOAT32, 1) for i in range(30)] + [
    (f"n{i}", 60 + i, 1, TYPES.INT16, 0.1) for i in range(30)
]


def tidy(number):
    """230.2, not 230.1999969482422."""
    return float(f"{number:.7g}")


def log(client, unit):
    registers = client.read_input_registers(0, count=90, device_id=unit).registers
    convert = client.convert_from_registers
    values = {
        name: tidy(convert(registers[at : at + size], kind) * scale)
        for name, at, size, kind, scale in MAP
    }
    now = datetime.now(timezone.utc).isoformat(timespec="milliseconds")
    print(json.dumps({"time": now, "name": f"m{unit}", "values": values}), flush=True)


with ModbusTcpClient("127.0.0.1", port=port) as client:
    start = time.monotonic()
    while True:
        for unit in range(1, units + 1):
            log(client, unit)
        time.sleep(every - (time.monotonic() - start) % every)

"""Scans the SunSpec device at a TCP port with pysunspec2, and prints its points."""

import json
import sys

from sunspec2.modbus.client import SunSpecModbusClientDeviceTCP

device = SunSpecModbusClientDeviceTCP(ipport=int(sys.argv[1]), timeout=60)
for _ in sys.stdin:
    device.scan()
    points = {**device.models[1][0].points, **device.models[103][0].points}
    symbols = {s["value"]: s["name"] for s in points["St"].pdef["symbols"]}
    values = {name: point.cvalue for name, point in points.items()}
    print(json.dumps({**values, "St": symbols.get(values["St"], values["St"])}))

"""A pymodbus master of a gateway at a TCP port. It prints its counts as JSON.

Holding register N of unit U has 1000 * U + N, and the master with the number M
owns register 200 + M of each unit. Unit 9 is not there.
"""

import json
import random
import sys

from pymodbus.client import ModbusTcpClient

port, number, rounds = map(int, sys.argv[1:])
random.seed(number)
counts = {"right": 0, "wrong": 0, "silent": 0}


def check(reply, wanted):
    if reply.isError() and reply.exception_code == 11:
        counts["silent"] += 1
    else:
        counts["right" if reply.registers == wanted else "wrong"] += 1
    return not reply.isError()


with ModbusTcpClient("127.0.0.1", port=port, timeout=60, retries=0) as client:
    print("connected")
    input()
    check(client.read_holding_registers(0, device_id=9), None)
    for turn in range(rounds):
        # Mostly the same unit and size, so that replies could be mixed up.
        unit, start = random.choice([1] * 8 + [2, 3]), random.randint(0, 100)
        count = random.choice([2] * 9 + [100])
        reply = client.read_holding_registers(start, count=count, device_id=unit)
        check(reply, [1000 * unit + start + n for n in range(count)])
        if turn % 10:
            continue
        if check(client.write_register(200 + number, turn, device_id=unit), [turn]):
            check(client.read_holding_registers(200 + number, device_id=unit), [turn])
print(json.dumps(counts))

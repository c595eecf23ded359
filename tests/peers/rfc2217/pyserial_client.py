"""Opens an address with pyserial as `port`.

Evaluates each line of input, and prints the result as JSON.
"""

import json
import sys

import serial

with serial.serial_for_url(sys.argv[1], 9600, timeout=60) as port:
    for line in sys.stdin:
        try:
            print(json.dumps(eval(line)))
        except ValueError as error:
            print(json.dumps(str(error)))

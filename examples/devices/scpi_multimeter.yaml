# A SCPI multimeter such as the 34401A, on RS-232 or on tcp://HOST:5025.
# It is written from the user's guide, and has met no hardware.
baudwireDevice: 1
name: SCPI multimeter
serial: { baudRate: 9600, stopBits: 2 }
timeout: 3000 # Finding the range takes time.
framing: { type: lines }
setup:
  - { text: "SYST:REM\n", wait: 100 }
  - { text: "CONF:VOLT:DC\n", wait: 100 }
messages:
  - ask: { text: "READ?\n" }
    values:
      # SCPI sends these three for an overload, and for "not a number".
      volts: { field: 1, missing: [9.9e+37, -9.9e+37, 9.91e+37], unit: V }

# An SBUS radio-control receiver. Its signal is inverted, so most adapters need an
# inverter. It is written from descriptions of the protocol, and has met no hardware.
baudwireDevice: 1
name: SBUS receiver
serial: { baudRate: 100000, parity: even, stopBits: 2 }
framing: { type: packets, sync: "0F", length: 25, end: "00" }
messages:
  - when: { length: 25 }
    values:
      ch: { at: 1, type: u11le, count: 16 }
      ch17: { at: 23, type: u8, bit: 0 }
      ch18: { at: 23, type: u8, bit: 1 }
      frameLost: { at: 23, type: u8, bit: 2 }
      failsafe: { at: 23, type: u8, bit: 3 }

# A JBD (Jiabaida, Xiaoxiang, Overkill Solar) battery monitor, on UART or RS-485.
# It is written from the maker's protocol description, and has met no hardware.
baudwireDevice: 1
name: JBD battery monitor
serial: { baudRate: 9600 }
retries: 1 # A monitor that is asleep misses the first request.
framing:
  type: packets
  sync: "DD"
  length: { offset: 3, type: u8, add: 7 }
  checksum: { algorithm: { type: sum, width: 16, negated: true }, from: 2 }
  end: "77"
  maxLength: 128
messages:
  - ask: { hex: "DD A5 03 00 FF FD 77" }
    when: { at: 1, hex: "03 00" }
    values:
      volts: { at: 4, type: u16be, scale: 0.01, unit: V }
      amps: { at: 6, type: i16be, scale: 0.01, unit: A } # Charging is positive.
      remaining: { at: 8, type: u16be, scale: 0.01, unit: Ah }
      capacity: { at: 10, type: u16be, scale: 0.01, unit: Ah }
      cycles: { at: 12, type: u16be }
      protection: { at: 20, type: u16be } # One bit for each alarm.
      charge: { at: 23, type: u8, unit: "%" }
      mayCharge: { at: 24, type: u8, bit: 0 }
      mayDischarge: { at: 24, type: u8, bit: 1 }
      temp:
        at: 27
        type: u16be
        count: { at: 26, max: 8 }
        scale: 0.1
        add: -273.1
        unit: °C
  - ask: { hex: "DD A5 04 00 FF FC 77" }
    when: { at: 1, hex: "04 00" }
    values:
      cell: { at: 4, type: u16be, count: 32, unit: mV } # As many as it has.

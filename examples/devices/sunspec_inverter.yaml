# deno-fmt-ignore-file
# A SunSpec inverter: the common model, and then model 101, 102 or 103.
# It is written from SunSpec's register tables, and has met no hardware.
#
# These addresses are for a common model of 66 registers at the usual base,
# 40000. If `model` is not 101, 102 or 103, yours differ: where the common model
# has 65 registers, as on SolarEdge, subtract 1 from 40070 and all above it.
baudwireDevice: 1
name: SunSpec inverter
modbus: { maxGap: 10 }
values:
  maker: { holding: 40004, type: text, registers: 16, missing: "" }
  product: { holding: 40020, type: text, registers: 16, missing: "" }
  serialNumber: { holding: 40052, type: text, registers: 16, missing: "" }
  model: { holding: 40070 }
  amps: { holding: 40072, scaleFactor: 40076, missing: 0xFFFF, unit: A }
  phaseAmps: { holding: 40073, count: 3, scaleFactor: 40076, missing: 0xFFFF, unit: A }
  volts: { holding: 40080, count: 3, scaleFactor: 40083, missing: 0xFFFF, unit: V }
  watts: { holding: 40084, type: i16, scaleFactor: 40085, missing: 0x8000, unit: W }
  hertz: { holding: 40086, scaleFactor: 40087, missing: 0xFFFF, unit: Hz }
  apparent: { holding: 40088, type: i16, scaleFactor: 40089, missing: 0x8000, unit: VA }
  reactive: { holding: 40090, type: i16, scaleFactor: 40091, missing: 0x8000, unit: var }
  powerFactor: { holding: 40092, type: i16, scaleFactor: 40093, missing: 0x8000, unit: "%" }
  energy: { holding: 40094, type: u32, scaleFactor: 40096, missing: 0, unit: Wh }
  dcAmps: { holding: 40097, scaleFactor: 40098, missing: 0xFFFF, unit: A }
  dcVolts: { holding: 40099, scaleFactor: 40100, missing: 0xFFFF, unit: V }
  dcWatts: { holding: 40101, type: i16, scaleFactor: 40102, missing: 0x8000, unit: W }
  cabinet: { holding: 40103, type: i16, scaleFactor: 40107, missing: 0x8000, unit: °C }
  heatSink: { holding: 40104, type: i16, scaleFactor: 40107, missing: 0x8000, unit: °C }
  state:
    holding: 40108
    missing: 0xFFFF
    names:
      1: "off"
      2: sleeping
      3: starting
      4: mppt
      5: throttled
      6: shutting down
      7: fault
      8: standby
  events: { holding: 40110, type: u32, missing: 0xFFFFFFFF } # A bit for each.

# An Eastron SDM630 three-phase energy meter, on RS-485.
# It is written from the datasheet's register table, and has met no hardware.
baudwireDevice: 1
name: SDM630
serial: { baudRate: 9600 }
modbus: { maxRegisters: 80, maxGap: 16 }
values:
  # The datasheet's 30001 is input 0. A count of 3 gives the three phases.
  volts: { input: 0, type: f32, count: 3, unit: V }
  amps: { input: 6, type: f32, count: 3, unit: A }
  watts: { input: 12, type: f32, count: 3, unit: W }
  powerFactor: { input: 30, type: f32, count: 3 }
  totalWatts: { input: 52, type: f32, unit: W }
  totalApparent: { input: 56, type: f32, unit: VA }
  totalReactive: { input: 60, type: f32, unit: var }
  totalPowerFactor: { input: 62, type: f32 }
  hertz: { input: 70, type: f32, unit: Hz }
  imported: { input: 72, type: f32, unit: kWh }
  exported: { input: 74, type: f32, unit: kWh }

import assert from "node:assert/strict";
import { parseReadings } from "./_readings.ts";

Deno.test("numbers are found as sketches print them", () => {
  for (
    const [line, readings] of Object.entries({
      "1,2": { "#1": 1, "#2": 2 },
      "-1.5\t+2e3  .5": { "#1": -1.5, "#2": 2000, "#3": 0.5 },
      "1,nan,3": { "#1": 1, "#2": NaN, "#3": 3 },
      "1,,3": { "#1": 1, "#2": NaN, "#3": 3 },
      "1 V, 2 V": { "#1": 1, "#2": 2 },
      "21,5;40,25": { "#1": 21.5, "#2": 40.25 },
      "1,2;": { "#1": 1, "#2": 2 },
      "temp:21.5 rh:40": { temp: 21.5, rh: 40 },
      "temp:21,5 rh:40,1": { temp: 21.5, rh: 40.1 },
      "a:1,b:2": { a: 1, b: 2 },
      "Temp = 21.5 °C, RH: 40%": { Temp: 21.5, RH: 40 },
      "temp 21.5 rh 40": { temp: 21.5, rh: 40 },
      "Sensor 1: 5 Sensor 2: 6": { "Sensor 1": 5, "Sensor 2": 6 },
      "Temp (C): 5": { "Temp C": 5 },
      "acc: 1, 2, 3": { acc: 1, "acc 2": 2, "acc 3": 3 },
      '{"x":1,"y":-2}': { x: 1, y: -2 },
      "12:30:45.123 -> 7": { "#1": 7 },
      "\x1b[32mx:1\x1b[0m": { x: 1 },
      "-  12.500 g": { "#1": -12.5 },
      "ST,GS,-   0.25 kg": { GS: -0.25 },
      "N     -   12.5 g": { N: -12.5 },
      "net: - 3": { net: -3 },
      "\x02-  12.5 g\x03": { "#1": -12.5 },
      "-  12,500 g": { "#1": -12.5 },
      "3.25-": { "#1": -3.25 },
      "  3.25-kg": { "#1": -3.25 },
      "net: 3.25- kg, tare: 4": { net: -3.25, tare: 4 },
      "1,234.56 g": { "#1": 1234.56 },
      "-1.234,56 g": { "#1": -1234.56 },
      "1'234.5": { "#1": 1234.5 },
      "P=101,325.5 T=20.1": { P: 101325.5, T: 20.1 },
      "100,200.5": { "#1": 100, "#2": 200.5 },
      "1.234,56": { "#1": 1.234, "#2": 56 },
      "acc:1,234.5,7": { acc: 1, "acc 2": 234.5, "acc 3": 7 },
      "uart:~$ \x1b[8D\x1b[J[00:00:01.234,000] <inf> app: temp: 21.5": {
        temp: 21.5,
      },
      "temp - 21.5": { temp: 21.5 },
      "Acceleration X: 0.1, Y: 0.2": {
        "Acceleration X": 0.1,
        "Acceleration Y": 0.2,
      },
      "Rotation X: 0 rad/s, Y: 5 rad/s": { "Rotation X": 0, "Rotation Y": 5 },
      "Gyro: x=1 y=2": { "Gyro x": 1, "Gyro y": 2 },
      "x: 1 deg, y: 2 deg": { x: 1, y: 2 },
      '{"acc":{"x":1,"y":2},"mag":{"x":3,"y":4}}': {
        "acc x": 1,
        "acc y": 2,
        "mag x": 3,
        "mag y": 4,
      },
      "Inside temp: 1, rh: 2": { "Inside temp": 1, "Inside rh": 2 },
      "I (12345) app: temp=21.5": { temp: 21.5 },
      "\x1b[0;32mI (7) imu: x=1\x1b[0m": { x: 1 },
      "[00:00:01.234,000] <inf> app: temp: 21.5": { temp: 21.5 },
      "[  1234][I][main.cpp:12] loop(): temp=21.5": { temp: 21.5 },
      "[   12.345678] temp=21.5": { temp: 21.5 },
      "2025-03-01T14:05:09.120+01:00 temp=21.5": { temp: 21.5 },
      "2025-03-01 14:05:09,120 INFO temp=21.5": { temp: 21.5 },
      "14:05:09,21.5,40": { "#1": 21.5, "#2": 40 },
      "[1.5]": { "#1": 1.5 },
      ">temp:21.5": { temp: 21.5 },
      ">temp:1627551892437:21.5": { temp: 21.5 },
      ">temp:1:20;2:21.5§°C|g": { temp: 21.5 },
      "a\x07\u202e:1": { "a\\x07\\u{202e}": 1 },
    })
  ) assert.deepEqual(Object.fromEntries(parseReadings(line)), readings, line);
});

Deno.test("lines without numbers give nothing", () => {
  for (
    const line of [
      "",
      "ready",
      "x,y",
      "v1.2.3 on ESP32",
      "ip: 192.168.1.7",
      "rst:0x1 (POWERON_RESET)",
      "3-axis sensor",
      "10-20",
      "nan",
      "1e999",
    ]
  ) assert.equal(parseReadings(line).size, 0, line);
});

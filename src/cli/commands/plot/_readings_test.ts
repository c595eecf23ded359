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
      "nan",
      "1e999",
    ]
  ) assert.equal(parseReadings(line).size, 0, line);
});

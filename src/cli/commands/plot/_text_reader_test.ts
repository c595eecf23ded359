import assert from "node:assert/strict";
import { Columns } from "./_columns.ts";
import { TextReader } from "./_text_reader.ts";

/** The samples of `text`, with what was skipped. */
async function read(text, isFile = false) {
  const result = { samples: [], units: {}, times: [], skipped: [], odd: 0 };
  const reader = new TextReader(await Columns.load(), {
    sample(values, _, written) {
      const entries = [...values].map(([name, { value, unit }]) => {
        if (unit) result.units[name] = unit;
        return [name, value];
      });
      if (entries.every(([, value]) => Number.isNaN(value))) return;
      result.samples.push(Object.fromEntries(entries));
      result.times.push(written);
    },
    skip: (_, why) => result.skipped.push(why),
    oddCell: () => result.odd++,
  }, isFile);
  for (const line of text.split("\n")) reader.take({ text: line });
  reader.end();
  return result;
}

Deno.test("numbers are found as sketches print them", async () => {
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
      "14:05:09,21.5,40": { "#1": 21.5, "#2": 40 },
      "[1.5]": { "#1": 1.5 },
      ">temp:21.5": { temp: 21.5 },
      ">temp:1627551892437:21.5": { temp: 21.5 },
      "a\x07\u202e:1": { "a\\x07\\u{202e}": 1 },
      "/*1.5,2.5,3.5*/": { "#1": 1.5, "#2": 2.5, "#3": 3.5 },
      "21,5 °C": { "#1": 21.5 },
      "acc:-1,-2,3 g": { acc: -1, "acc 2": -2, "acc 3": 3 },
      "rgb:120,200,255": { rgb: 120, "rgb 2": 200, "rgb 3": 255 },
      "state: idle temp: 5": { temp: 5 },
      "T: 21.5\ufffdC": { T: 21.5 },
      "t=12:30:45 v=3": { v: 3 },
      "2025/03/01 10:00:00 21.5": { "#1": 21.5 },
      "[1,2] 3": { "#1": 1, "#2": 2, "#3": 3 },
      "Temperature is 21.5.": { "Temperature is": 21.5 },
      "V 3.3 A 0.5": { V: 3.3, A: 0.5 },
      "1,ERR,3": { "#1": 1, "#2": NaN, "#3": 3 },
      ",1,2": { "#1": NaN, "#2": 1, "#3": 2 },
      "addr=0x48 temp=21.5": { temp: 21.5 },
      "temp=21.5 fw=1.2.3": { temp: 21.5 },
      "ip=192.168.100.200 rssi=-60": { rssi: -60 },
      "mac=aa:bb:cc:dd:ee:01 rssi=-60": { rssi: -60 },
      "mac=10:20:30:40:50:01 rssi=-60": { rssi: -60 },
      "WARN temp=21.5 rh=40": { temp: 21.5, rh: 40 },
      "INFO:root:temp=21.5": { temp: 21.5 },
      "2025-03-01 14:05:09,120 INFO temp=21.5": { temp: 21.5 },
      "2025-03-01 14:05:09,120 - app - INFO - temp=21.5": { temp: 21.5 },
      "0.123456 INFO temp=21.5": { temp: 21.5 },
      "ERROR: 5 P: 3": { ERROR: 5, P: 3 },
      "[12:30:45][D][sensor:094]: 'Temp': Sending state 21.5 °C": {
        Temp: 21.5,
      },
      "pos=(1,2) vel=[3,4]": { pos: 1, "pos 2": 2, vel: 3, "vel 2": 4 },
      "x:0.5|FS:0,7": { x: 0.5, FS: 0, "FS 2": 7 },
      "T:20.5 /210.0 @:127": { T: 20.5, "T 2": 210, "@": 127 },
      "1: 21.5 2: 22.5": { 1: 21.5, 2: 22.5 },
      "x=1&y=2": { x: 1, y: 2 },
      "$1 2;": { "#1": 1, "#2": 2 },
      '{"fw":"1.2.3","a":[1,2]}': { a: 1, "a 2": 2 },
      "{'a': 1, 'b': -2}": { a: 1, b: -2 },
      ">pos:3:4|xy": { pos: 3, "pos 2": 4 },
      "Temp (C): 5, rh: 2": { "Temp C": 5, rh: 2 },
      "Accel X: 1 Y: 2 Gyro X: 3 Y: 4": {
        "Accel X": 1,
        "Accel Y": 2,
        "Gyro X": 3,
        "Gyro Y": 4,
      },
    })
  ) assert.deepEqual((await read(line)).samples, [readings], line);
});

Deno.test("a line with a digit that is not clear is skipped whole", async () => {
  for (
    const line of [
      "192.168.1.7",
      "0x1F 7",
      "21.5 10:30",
      "3-axis sensor",
      "10-20",
      "1e999",
      "1,234 g",
      "temp:21,5 rh:40,1",
      "temp - 21.5",
      "2025-03-01 10:00:00 - 21.5",
      "1.5/2.5 7",
      "T21.5,40",
      "1:23 2:45",
      "Time: 10:30 Temp: 21",
      "2\ufffd.5,7",
      "$GPGLL,4916.45,N,12311.12,W,225444,A*31",
      `${"1,".repeat(3000)}1`,
    ]
  ) {
    const { samples, skipped } = await read(line);
    assert.deepEqual(samples, [], line);
    assert.equal(typeof skipped[0], "string", line);
  }
  assert.deepEqual((await read("\nready\nx,y\nnan")).samples, []);
});

Deno.test("many brackets, each like a log's prefix, are read at once", async () => {
  const { samples } = await read("[a:1]".repeat(400));
  assert.equal(Object.keys(samples[0]).length, 400);
});

Deno.test("an input keeps its decimal sign, and a series its unit", async () => {
  const values = async (text) => (await read(text)).samples.map((s) => s["#1"]);
  assert.deepEqual(await values("1,234.5 g\n1,234 g"), [1234.5, 1234]);
  assert.deepEqual(await values("12,5 g\n1,234 g\n1.234 g"), [
    12.5,
    1.234,
    1.234,
  ]);
  assert.deepEqual(await values("950mA\n1.2A\n7 uA"), [950, 1200, 0.007]);
  const { samples, units } = await read("5 V\n2 kΩ");
  assert.deepEqual(samples, [{ "#1": 5 }, { "#1 (kΩ)": 2 }]);
  assert.deepEqual(units, { "#1": "V", "#1 (kΩ)": "kΩ" });
});

Deno.test("a file's later numbers show what its first ones mean", async () => {
  const values = async (text) =>
    (await read(text, true)).samples.map((s) => Object.values(s)[0]);
  assert.deepEqual(await values("a;b\n1.200;3\n7;4\n1.300;4,5"), [
    1200,
    7,
    1300,
  ]);
  assert.deepEqual(await values("a;b\n1.200;3\n1.300;4"), [1.2, 1.3]);
  assert.deepEqual(await values('a,b\n"1,200",3\n5,4.5'), [1200, 5]);
  assert.deepEqual(await values("1,234 g\n1,234.5 g"), [1234, 1234.5]);
});

Deno.test("each of Teleplot's points is a sample", async () => {
  const { samples, units } = await read(">t:100:1.5;107:2.5§°C|g");
  assert.deepEqual([samples, units], [[{ t: 1.5 }, { t: 2.5 }], { t: "°C" }]);
});

Deno.test("a header names the columns", async () => {
  for (
    const [text, readings] of Object.entries({
      "aX,aY,aZ\n1,2,3": { aX: 1, aY: 2, aZ: 3 },
      "X\tY\t\nready\n1\t2\t": { X: 1, Y: 2 },
      "aX aY\n1  2": { aX: 1, aY: 2 },
      '"temp (C)";"rh"\n21,5;40': { "temp (C)": 21.5, rh: 40 },
      "time,ch1,ch2\n2025-03-01T14:05:09.120Z,1,": { ch1: 1, ch2: NaN },
      "a,b\n1,2\nwarning,hot\n3,4": { a: 3, b: 4 },
      "a,b\n1,2,3": { "#1": 1, "#2": 2, "#3": 3 },
      "a,b\nx:1,y:2": { x: 1, y: 2 },
      "a,b\n1,2\nx,y,z\n3,4,5": { x: 3, y: 4, z: 5 },
      "Time, temp, rh\n1,2,3": { Time: 1, temp: 2, rh: 3 },
      "Air temp,Wind\n1,2": { "Air temp": 1, Wind: 2 },
      "Setup done\n1 2": { "#1": 1, "#2": 2 },
      "Hello, world\n1,2": { "#1": 1, "#2": 2 },
      "Export, März\nDatum;Temp\n01.03.2025 10:00;21,5": { Temp: 21.5 },
      'p,t\n"1,013.25",2': { p: 1013.25, t: 2 },
      "p;t\n1 013,25;2 °C": { p: 1013.25, t: 2 },
      "n;t\n1.200;21,5": { n: 1200, t: 21.5 },
      "n;t\n1.200;21.5": { n: 1.2, t: 21.5 },
      'n,t\n"1,200",21.5': { n: 1200, t: 21.5 },
      "day,n\n2025-03-01,1\n,2": { n: 2 },
      "a,b,c\n1,retry 2,3": { a: 1, b: NaN, c: 3 },
      "a,b,note\n1,2,set x=5": { a: 1, b: 2, note: NaN },
      "t;=1+1;R (T=25)\n1;2;3": { t: 1, "=1+1": 2, "R (T=25)": 3 },
      ",a,a\n0,1,2": { "#1": 0, a: 1, "a #3": 2 },
      "t,temp\ns,°C\n1,2": { t: 1, temp: 2 },
    })
  ) {
    for (const isFile of [false, true]) {
      assert.deepEqual(
        (await read(text, isFile)).samples.at(-1),
        readings,
        text,
      );
    }
  }
});

Deno.test("a saved table has a title, times, units and odd cells", async () => {
  const { samples, times, units, skipped, odd } = await read(
    [
      "\ufeffLogger 3 export",
      "",
      "Time,Sensor 1 (V),Sensor 2 [mA],Note",
      '2025-03-01T10:00:00Z,1,2,"first,',
      'of 2"',
      '2025-03-01T10:00:01Z,"1,234",4,',
      "2025-03-01T10:00:02Z,5",
    ].join("\n"),
    true,
  );
  assert.deepEqual(samples, [
    { "Sensor 1 (V)": 1, "Sensor 2 [mA]": 2, Note: NaN },
    { "Sensor 1 (V)": NaN, "Sensor 2 [mA]": 4, Note: NaN },
  ]);
  assert.deepEqual(times, [1740823200000, 1740823201000]);
  assert.deepEqual(units, { "Sensor 1 (V)": "V", "Sensor 2 [mA]": "mA" });
  assert.deepEqual([skipped.length, odd], [4, 2]);
  assert.match(skipped[3], /do not match the header/);
});

Deno.test("a row's time may lack its leading zeros", async () => {
  const cells = ["1.3.2025 9:05", "01.03.2025, 09:05", "2025/3/1 9:05:00.0"];
  const { times } = await read(`t;a\n${cells.join(";1\n")};1\n3/1/2025 9:05;1`);
  const time = +new Date(2025, 2, 1, 9, 5);
  assert.deepEqual(times, [time, time, time, undefined]);
});

Deno.test("a stray quote in a file costs no other line", async () => {
  const rows = Array.from({ length: 30 }, (_, i) => `${i},1,`).join("\n");
  const { samples } = await read(`a,b,c\n7,7,"oops\n${rows}`, true);
  assert.equal(samples.length, 31);
});

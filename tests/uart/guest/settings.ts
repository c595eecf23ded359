import { openSerial, type SerialSettings } from "@baudwire/serial";
import assert from "node:assert/strict";
import { check, failsWith } from "./check.ts";
import {
  ACM,
  bindGenericDriver,
  FTDI,
  openBoard,
  Probe,
  UART,
  uartMode,
} from "./hardware.ts";

const PLAIN: SerialSettings = {
  baudRate: 9600,
  dataBits: 8,
  stopBits: 1,
  parity: "none",
  flowControl: "none",
};
const PARITIES = ["none", "even", "odd", "mark", "space"] as const;

check("16550: every character format reaches the chip", async () => {
  await using port = await openSerial(UART, { baudRate: 9600 });
  assert.deepEqual(port.settings, PLAIN);
  assert.equal(uartMode(), "9600 8N1");
  for (const dataBits of [5, 6, 7, 8] as const) {
    for (const parity of PARITIES) {
      for (const stopBits of [1, dataBits === 5 ? 1.5 : 2] as const) {
        const format = { dataBits, parity, stopBits };
        await port.configure(format);
        assert.deepEqual(port.settings, { ...PLAIN, ...format });
        const letter = parity[0].toUpperCase();
        assert.equal(uartMode(), `9600 ${dataBits}${letter}${stopBits}`);
      }
    }
  }
});

check("16550: usual and unusual baud rates reach the chip", async () => {
  await using port = await openSerial(UART, {
    baudRate: 14400,
    dataBits: 7,
    parity: "even",
    stopBits: 2,
  });
  assert.equal(uartMode(), "14400 7E2");
  for (const baudRate of [50, 110, 300, 7200, 28800, 38400, 115200]) {
    await port.configure({ baudRate });
    assert.equal(port.settings.baudRate, baudRate);
    assert.equal(uartMode(), `${baudRate} 7E2`);
  }
});

for (const [name, path] of [["FTDI", FTDI], ["cdc-acm", ACM]]) {
  check(`${name}: any baud rate and parity are read back`, async () => {
    await using port = await openSerial(path, { baudRate: 250000 });
    using probe = new Probe(path);
    assert.equal(probe.termios().baudRate, 250000);
    for (const baudRate of [300, 10400, 31250, 74880, 921600, 3000000]) {
      await port.configure({ baudRate });
      assert.equal(port.settings.baudRate, baudRate);
      assert.equal(probe.termios().baudRate, baudRate);
    }
    // PARENB, PARODD and CMSPAR; then CS7 and CSTOPB.
    const bits = [0, 0x100, 0x300, 0x40000300, 0x40000100];
    for (const [index, parity] of PARITIES.entries()) {
      const settings = { ...PLAIN, dataBits: 7, stopBits: 2, parity } as const;
      await port.configure(settings);
      assert.deepEqual(port.settings, settings);
      assert.equal(probe.termios().cflag & 0x40000370, bits[index] | 0x60);
    }
  });
}

for (const [name, path] of [["16550", UART], ["FTDI", FTDI]]) {
  check(`${name}: flow control is read back`, async () => {
    await using port = await openSerial(path, { baudRate: 9600 });
    using probe = new Probe(path);
    for (const flowControl of ["hardware", "software", "none"] as const) {
      await port.configure({ flowControl });
      assert.deepEqual(port.settings, { ...PLAIN, flowControl });
      const { cflag, iflag } = probe.termios();
      // CRTSCTS; IXON and IXOFF.
      assert.equal(cflag >>> 31, flowControl === "hardware" ? 1 : 0);
      assert.equal(iflag & 0x1400, flowControl === "software" ? 0x1400 : 0);
    }
  });

  check(`${name}: RS-485 is refused, as the driver lacks it`, async () => {
    const opening = openSerial(path, { baudRate: 9600, rs485: {} });
    await failsWith(opening, "unsupported", /RS-?485/i);
    await (await openSerial(path, { baudRate: 9600 })).close();
  });
}

const LACKING: [string, string, Partial<SerialSettings>][] = [
  ["16550", UART, { baudRate: 921600 }],
  // The nearest divisor gives 57600, and the driver does not say so.
  ["16550", UART, { baudRate: 76800 }],
  ["16550", UART, { stopBits: 1.5 }],
  ["16550", UART, { dataBits: 5, stopBits: 2 }],
  ["FTDI", FTDI, { baudRate: 12000000 }],
  ["FTDI", FTDI, { dataBits: 6 }],
];

for (const [name, path, lacking] of LACKING) {
  const what = Object.entries(lacking).flat().join(" ");
  check(`${name}: ${what} is refused and changes nothing`, async () => {
    const opening = openSerial(path, { baudRate: 9600, ...lacking });
    await failsWith(opening, "unsupported", new RegExp(path));

    await using port = await openSerial(path, { baudRate: 19200 });
    using probe = new Probe(path);
    const before = probe.termios();
    const change = port.configure({ parity: "odd", ...lacking });
    await failsWith(change, "unsupported", new RegExp(path));
    assert.deepEqual(port.settings, { ...PLAIN, baudRate: 19200 });
    assert.deepEqual(probe.termios(), before);
    if (path === UART) assert.equal(uartMode(), "19200 8N1");
    await port.writeLine("still here");
    assert.equal(await port.readLine(), "still here");
  });
}

check("a driver without set_termios takes any settings", async () => {
  await using modem = await bindGenericDriver();
  await using board = await openBoard();
  await using port = await openSerial(modem.path, { baudRate: 115200 });
  using probe = new Probe(modem.path);
  assert.equal(probe.termios().baudRate, 9600, "the kernel has kept its own");
  assert.deepEqual(port.settings, { ...PLAIN, baudRate: 115200 });
  const change = { baudRate: 921600, flowControl: "hardware" } as const;
  await port.configure(change);
  assert.deepEqual(port.settings, { ...PLAIN, ...change });
  await port.writeLine("AT\r\x03");
  assert.equal(await board.readLine(), "AT\r\x03");
  await board.writeLine("OK\r\x03");
  assert.equal(await port.readLine(), "OK\r\x03");
});

check("FTDI: lowLatency sets the adapter's timer to 1 ms", async () => {
  const timer = "/sys/class/tty/ttyUSB0/device/latency_timer";
  for (const lowLatency of [undefined, false, true]) {
    await using _port = await openSerial(FTDI, { baudRate: 9600, lowLatency });
    const milliseconds = Number(await Deno.readTextFile(timer));
    assert.equal(milliseconds === 1, lowLatency ?? true, `${lowLatency}`);
  }
});

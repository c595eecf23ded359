// Uses every portable entry. runtimes_test.ts bundles it for each runtime.
import { AtModem } from "@baudwire/serial/at";
import {
  Channel,
  portPair,
  serialPortFromStreams,
} from "@baudwire/serial/core";
import { checksums, lines, slip } from "@baudwire/serial/framing";
import { ModbusClient, serveModbus } from "@baudwire/serial/modbus";
import { nmea, parseNmea } from "@baudwire/serial/protocols";
import { playback } from "@baudwire/serial/recording";
import { Shell } from "@baudwire/serial/shell";
import { scaled, struct } from "@baudwire/serial/struct";
import { receiveYmodem, sendYmodem } from "@baudwire/serial/xmodem";

const JOBS = {
  async core() {
    const [up, down] = [new TransformStream(), new TransformStream()];
    const open = ({ readable }, { writable }) =>
      serialPortFromStreams({ readable, writable }, {}, { baudRate: 9600 });
    const [port, device] = [open(up, down), open(down, up)];
    const channel = new Channel(port, lines(), { timeout: 200, retries: 50 });
    const reply = channel.request("PING");
    // The first try gets no answer.
    await device.readLine();
    await device.writeLine(`${await device.readLine()} PONG`);
    const line = await reply;
    await channel.close();
    const late = await port.readExactly(99, { timeout: 1 }).catch((e) =>
      e.name
    );
    await Promise.all([port.close(), device.close()]);
    return [line, late];
  },
  framing() {
    const text = slip({ checksum: checksums.crc32 }).text();
    return text.decode(text.encode("20°C"));
  },
  protocols() {
    const wire = nmea().encode({ address: "GPHDT", fields: ["12.5", "T"] });
    return parseNmea(nmea().decode(wire)[0]).heading;
  },
  struct: () =>
    struct({ volts: scaled("u16be", 0.1) }).decode(Uint8Array.of(0x08, 0xFD)),
  async modbus({ host, device }) {
    serveModbus(device, { 1: { holdingRegisters: [0x4366, 0] } }, {
      mode: "rtu",
    });
    const client = new ModbusClient(host, { mode: "rtu", timeout: 30_000 });
    return await client.unit(1).read({ volts: { holding: 0, type: "f32" } });
  },
  async at({ host, device }) {
    device.readUntil("\r").then(() =>
      device.write("\r\n+CSQ: 9\r\n\r\nOK\r\n")
    );
    return (await new AtModem(host).command("AT+CSQ")).lines[0].text;
  },
  async shell({ host, device }) {
    device.readUntil("\r").then(() => device.write("id\r\nroot\r\n# "));
    return await new Shell(host, { prompt: "# " }).run("id");
  },
  async xmodem({ host, device }) {
    const file = { name: "a.bin", data: new Uint8Array(2000) };
    const [[{ name, data }]] = await Promise.all([
      receiveYmodem(device),
      sendYmodem(host, [file]),
    ]);
    return [name, data.length];
  },
  async recording() {
    const { port, done } = playback([
      '{"baudwire":1,"address":"COM3","started":"2026-01-02T03:04:05.678Z"}',
      '{"direction":"out","text":"?"}',
      '{"direction":"in","hex":"34320a"}',
    ].join("\n"));
    await port.write("?");
    const line = await port.readLine();
    await done;
    return line;
  },
};

const results = {};
for (const [name, job] of Object.entries(JOBS)) {
  const pair = portPair();
  try {
    results[name] = await job(pair);
  } catch (error) {
    results[name] = String(error.stack);
  }
  await Promise.all([pair.host.close(), pair.device.close()]);
}
const report = JSON.stringify(results);
if (globalThis.document) {
  await fetch("/report", { method: "POST", body: report });
} else console.log(report);

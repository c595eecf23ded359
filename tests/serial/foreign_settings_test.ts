import assert from "node:assert/strict";
import { openPort, openSerial } from "../../mod.ts";
import { serialPortFromStreams } from "../../src/port/serial_port_from_streams.ts";
import { portPair } from "../../src/testing/mod.ts";
import { connect, test } from "./support.ts";

const REFUSED = [
  [{ rtscts: true, stopbits: 2 }, /rtscts.*flowControl: "hardware".*stopBits/],
  [{ rtsCts: 1 }, /flowControl: "hardware"/],
  [{ xon: true, xoff: true }, /flowControl: "software"/],
  [{ xonxoff: true }, /flowControl: "software"/],
  [{ rtscts: false, flowControl: "hardware" }, /rtscts.*use flowControl$/],
  [{ dsrdtr: true }, /dsrdtr.*flowControl/],
  [{ flow_control: "hardware" }, /flow_control.*flowControl/],
  [{ Handshake: "RequestToSend" }, /Handshake.*use flowControl/],
  [{ bytesize: 7 }, /bytesize.*dataBits/],
  [{ "data-bits": 7 }, /dataBits/],
  [{ Parity: "E" }, /Parity.*use parity/],
  [{ baud: 4800 }, /baud \(it is 4800\); use baudRate/],
] as const;

test("another library's name for a setting is refused, and ours named", async () => {
  await using link = await connect({ exclusive: false });
  for (const [foreign, message] of REFUSED) {
    const options = { baudRate: 9600, exclusive: false, ...foreign };
    for (
      const call of [
        () => openSerial(link.path, options),
        () => openPort(link.path, options),
        () => link.port.configure(options),
        () => portPair(options),
        () => serialPortFromStreams({}, {}, options),
      ]
    ) {
      await assert.rejects(async () => await call(), {
        name: "TypeError",
        message,
      });
    }
  }
  assert.equal(link.virtual.getSettings().baudRate, 115200);
  await assert.rejects(
    openSerial(link.path, { baudrate: 9600 }),
    /baudrate.*use baudRate/,
  );
});

test("keys that ask for no other setting are allowed", async () => {
  for (
    const harmless of [
      { path: "/dev/gps", autoOpen: false, lock: true, name: "GPS" },
      { rtscts: false, xon: false, xoff: false, xany: false, dsrdtr: null },
      { baud: "115200", stopbits: 1, bytesize: 8, Parity: "N" },
      { flowcontrol: false, handshake: "None" },
      { rtscts: true, flowControl: "hardware", xonxoff: false },
      { handshake: "HELLO" },
      { handshake: "XOnXOff", flowControl: "software" },
      { stopbits: 2, stopBits: 2 },
    ]
  ) {
    await using link = await connect(harmless);
    await link.port.configure({ baudRate: 115200, ...harmless });
    assert.equal(link.virtual.getSettings().baudRate, 115200);
  }
});

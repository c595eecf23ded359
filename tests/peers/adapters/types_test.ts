import assert from "node:assert/strict";
import { tempFolder } from "../../cli/process.ts";
import { peerTest } from "../peer.ts";
import { MODULES, NPM } from "./npm.ts";

const at = (path) => JSON.stringify(import.meta.resolve(`../../../${path}`));
const typesOf = (path) => Deno.readTextFileSync(new URL(path, MODULES));

const PROGRAM = `
  /// <reference path="./web_serial.d.ts" />
  import type { BindingInterface } from "./bindings.d.ts";
  import { openWebSerial } from ${at("src/core.ts")};
  import { binding } from ${at("src/adapters/serialport/mod.ts")};
  import { installWebSerial, webSerialPort } from ${
  at("src/adapters/web_serial/mod.ts")
};
  export const port: SerialPort = webSerialPort("COM3");
  export const serial: Serial = installWebSerial();
  export const theirs: BindingInterface = binding;
  export const opened = openWebSerial(port, { baudRate: 9600 });
  // @ts-expect-error -- shows that the types were found
  export const wrong: SerialPort = binding;
  // @ts-expect-error -- as above
  export const wrongToo: BindingInterface = port;
`;

peerTest(NPM, "the adapters fit the packages' own types", async () => {
  using folder = tempFolder();
  folder.file("web_serial.d.ts", typesOf("@types/w3c-web-serial/index.d.ts"));
  folder.file(
    "bindings.d.ts",
    typesOf("@serialport/bindings-interface/dist/index.d.ts")
      .replace(/^\/\/\/.*/, 'import type { Buffer } from "node:buffer";'),
  );
  const { success, stderr } = await new Deno.Command(Deno.execPath(), {
    args: ["check", "--quiet", folder.file("program.ts", PROGRAM)],
  }).output();
  assert(success, new TextDecoder().decode(stderr));
});

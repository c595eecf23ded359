import type { PortInfo } from "../../port/mod.ts";
import { listPorts, watchPorts } from "../../serial/mod.ts";
import { hexDigits } from "../../util/hex.ts";
import { type Command, untilAborted } from "../command.ts";
import { timeOfDay } from "../../util/clock.ts";
import { escapeText, toJson } from "../../util/escape.ts";
import { type Output, STYLE } from "../output/output.ts";
import { Profiles } from "../profiles.ts";

export const list: Command = {
  name: "list",
  operands: [],
  options: {
    json: { help: "print one JSON object for each port or change" },
    watch: { short: "w", help: "then report each port added or removed" },
    profiles: {
      help: "list your profiles instead: a name, a tab and an address",
    },
  },
  details: [
    "A USB identity such as usb:0403:6001:A50285BI works as the ADDRESS of " +
    "the other commands, whatever path the adapter gets. No port is opened.",
  ],
  examples: ["baudwire list", "baudwire list --watch --json"],
  async run({ args, out, signal }) {
    const json = args.has("json");
    if (args.has("profiles")) return listProfiles(out, json);
    if (args.has("watch")) {
      out.note("Watching for serial ports; Ctrl-C ends.");
      return await untilAborted(signal, watch());
    }
    const ports = await listPorts();
    if (ports.length === 0) {
      out.note("No serial ports found; check the cable and its driver.");
    }
    for (const line of json ? ports.map(toJson) : portTable(ports)) {
      out.write(`${line}\n`);
    }

    async function watch(): Promise<void> {
      for await (const { type, port } of watchPorts({ signal })) {
        const time = new Date();
        const line = json ? toJson({ type, port, time }) : [
          out.paint(STYLE.dim, timeOfDay(time)),
          type.padEnd(7),
          ...portTable([port]),
        ].join(" ");
        out.write(`${line}\n`);
      }
    }
  },
};

function listProfiles(out: Output, json: boolean): void {
  const profiles = new Profiles();
  const all = profiles.list();
  if (all.length === 0) {
    out.note(`No profiles found in ${profiles.path ?? "BAUDWIRE_CONFIG"}`);
  }
  for (const profile of all) {
    const cells = [profile.name, profile.address].map(escapeText);
    out.write(`${json ? toJson(profile) : cells.join("\t")}\n`);
  }
}

/** A line for each port, in aligned columns. */
export function portTable(ports: PortInfo[]): string[] {
  const rows = ports.map((port) =>
    [
      port.path,
      identity(port),
      [port.manufacturer, port.product].filter(Boolean).join(" "),
    ].map(escapeText)
  );
  const width = (column: number) =>
    Math.max(...rows.map((row) => row[column].length));
  return rows.map((row) =>
    row.map((cell, i) => cell.padEnd(width(i))).join("  ").trimEnd()
  );
}

function identity(port: PortInfo): string {
  const { usbVendorId: vendor, usbProductId: product, serialNumber } = port;
  if (vendor === undefined || product === undefined) return port.type;
  return `usb:${hexDigits(vendor, 4)}:${hexDigits(product, 4)}` +
    (serialNumber ? `:${serialNumber}` : "");
}

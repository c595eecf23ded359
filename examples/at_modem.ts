// Sends a text message through an AT modem that echoes commands, speaks
// unasked, and prompts with "> " and no line end.
//
//   deno run -A examples/at_modem.ts [ADDRESS NUMBER]
import { Channel, lines, openPort, type Port } from "@baudwire/serial";
import { portPair } from "@baudwire/serial/testing";

const [address, number = address ? undefined : "+15555550100"] = Deno.args;
if (!number) {
  console.error("Give the number to text after the address");
  Deno.exit(2);
}
await using port = address
  ? await openPort(address, { baudRate: 115200 })
  : simulatedModem();
await using modem = new Channel(port, lines({ writeNewline: "\r" }), {
  unsolicited: (line) => /^(RING|\+CMTI:)/.test(line),
});

const isFinal = (line: string) => /^(OK|ERROR|\+CM[ES] ERROR:.*)$/.test(line);

/** The lines between the command's echo and its "OK". */
async function command(text: string): Promise<string[]> {
  const reply = await modem.collect(text, { until: isFinal });
  if (reply.at(-1) !== "OK") throw new Error(`${text}: ${reply.at(-1)}`);
  return reply.slice(0, -1).filter((line) => ![text, ""].includes(line.trim()));
}

const listening = (async () => {
  for await (const line of modem.messages()) {
    if (line !== "") console.log("unasked:", JSON.stringify(line));
  }
})();

console.log("signal:", JSON.stringify(await command("AT+CSQ")));
await command("AT+CMGF=1");

// The prompt is no line, so this exchange borrows the bare port.
const receipt = await modem.transaction(async (port) => {
  await port.write(`AT+CMGS="${number}"\r`);
  await port.readUntil("> ", { timeout: 5000 });
  await port.write("Hello from baudwire\x1a");
  const reply = [];
  for await (const line of port.lines({ timeout: 60_000 })) {
    if (/^\+CMGS:/.test(line) || isFinal(line)) reply.push(line);
    if (isFinal(line)) break;
  }
  return reply;
});
console.log("sent:", JSON.stringify(receipt));

await modem.close();
await listening;

function simulatedModem(): Port {
  const { host, device } = portPair();
  (async () => {
    for await (const line of device.frames(lines({ newline: "\r" }))) {
      await device.write(`${line}\r`);
      if (line === "AT+CSQ") {
        await device.write("\r\nRING\r\n\r\n+CSQ: 21,0\r\n");
      } else if (line.startsWith("AT+CMGS=")) {
        await device.write("\r\n> ");
        await device.write(await device.readUntil("\x1a"));
        await device.write("\r\n+CMGS: 7\r\n");
      }
      await device.write("\r\nOK\r\n");
    }
  })();
  return host;
}

// Sends a text message through an AT modem, and prints the lines that the
// modem sends by itself meanwhile.
//
//   deno run -A examples/at_modem.ts [ADDRESS NUMBER]
import { lines, openPort, type Port } from "@baudwire/serial";
import { AtModem } from "@baudwire/serial/at";
import { portPair } from "@baudwire/serial/testing";

const [address, number = address ? undefined : "+15555550100"] = Deno.args;
if (!number || !/^\+?\d+$/.test(number)) {
  console.error("Give the number to text after the address");
  Deno.exit(2);
}
await using port = address
  ? await openPort(address, { baudRate: 115200 })
  : simulatedModem();
await using modem = new AtModem(port);

const listening = (async () => {
  for await (const { text } of modem.events()) {
    console.log("unsolicited:", JSON.stringify(text));
  }
})();

const signal = await modem.command("AT+CSQ");
console.log("signal:", JSON.stringify(signal.lines[0].text));

await modem.command("AT+CMGF=1");
const receipt = await modem.command(`AT+CMGS="${number}"`, {
  data: "Hello from baudwire\x1a", // Ctrl-Z ends the message.
  timeout: 60_000,
});
console.log("sent:", JSON.stringify(receipt.lines[0].text));

await modem.close();
await listening;

/** It echoes, and reports a call and a message at the worst moments. */
function simulatedModem(): Port {
  const { host, device } = portPair();
  (async () => {
    for await (const line of device.frames(lines({ newline: "\r" }))) {
      await device.write(`${line}\r`);
      if (line === "AT+CSQ") {
        await device.write("\r\nRING\r\n\r\n+CSQ: 21,0\r\n");
      } else if (line.startsWith("AT+CMGS=")) {
        await device.write('\r\n+CMTI: "SM",3\r\n\r\n> ');
        await device.write(await device.readUntil("\x1a"));
        await device.write("\r\n+CMGS: 7\r\n");
      }
      await device.write("\r\nOK\r\n");
    }
  })();
  return host;
}

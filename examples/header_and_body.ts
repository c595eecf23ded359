// Text headers, then a binary body of the length that they give, over TCP. All
// reads share one buffer, so it does not matter where the segments end.
//
//   deno run --allow-net=127.0.0.1 examples/header_and_body.ts
import { listenTcp, openPort, type Port } from "@baudwire/serial";

const MAX_BODY = 1024 * 1024;
const options = { newline: "\r\n", readTimeout: 5000 };

async function send(port: Port, title: string, body: Uint8Array) {
  await port.write(`${title}\r\nContent-Length: ${body.length}\r\n\r\n`);
  await port.write(body);
}

async function receive(port: Port) {
  const title = await port.readLine();
  let length = 0;
  for (let line; (line = await port.readLine()) !== "";) {
    length = Number(/^content-length: *(\d+)$/i.exec(line)?.[1] ?? length);
  }
  if (length > MAX_BODY) throw new RangeError(`${length} bytes are too many`);
  return { title, body: await port.readExactly(length) };
}

await using listener = await listenTcp({ port: 0, ...options });
const serving = (async () => {
  await using client = await listener.accept();
  const { body } = await receive(client);
  await send(client, "200 OK", body.reverse());
})();

await using server = await openPort(listener.address, options);
await send(server, "POST /reverse", Uint8Array.of(0x00, 0x0a, 0x0d, 0xff));
const { title, body } = await receive(server);
console.log(title, body.toHex());
await serving;

// Uses the ./framing and ./protocols entries where there is no `Deno` at all.
delete globalThis.Deno;
const { FrameDecoderStream, oneOf } = await import("../../src/framing/mod.ts");
const { nmea, ubx } = await import("../../src/protocols/mod.ts");

const line = oneOf({ nmea: nmea(), ubx: ubx() }, { idle: 1 });
const { readable, writable } = new FrameDecoderStream(line);
const writer = writable.getWriter();
// A false UBX header, which only the timer of `idle` gets out of the way.
writer.write(Uint8Array.of(0xB5, 0x62, 1, 2, 0, 8));
writer.write(
  line.encode({ kind: "nmea", message: { address: "PUBX", fields: ["00"] } }),
);
const { value } = await readable.getReader().read();
await writer.close();
console.log(typeof Deno, JSON.stringify(value));

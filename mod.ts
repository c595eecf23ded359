export * from "./src/framing/mod.ts";
export * from "./src/port/mod.ts";
export * from "./src/serial/mod.ts";
export * from "./src/net/mod.ts";
export * from "./src/connect/mod.ts";
export * from "./src/channel/mod.ts";

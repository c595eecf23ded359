/**
 * An ESP32 board's serial boot loader, as far as flashing needs it, after
 * Espressif's description of the protocol. Code that is loaded into RAM is not
 * run: it is taken to be the flasher stub.
 */
import { createHash } from "node:crypto";
import { inflateSync } from "node:zlib";
import { type SerialPort, slip } from "../../../mod.ts";
import { join, utf8 } from "../../support/bytes.ts";

const SYNC = 0x08;
const READ_REGISTER = 0x0a;
const RUN_FROM_RAM = 0x06;
const CHANGE_BAUD_RATE = 0x0f;
const FLASH_BEGIN = 0x10;
const FLASH_DATA = 0x11;
const FLASH_END = 0x12;
const FLASH_MD5 = 0x13;
/** Begin and data of a load into RAM, and writing a register. */
const ONLY_ACKNOWLEDGED = [0x05, 0x07, 0x09];
/** The chip's magic number, and the UART's divisor. */
const REGISTERS = { 0x40001000: 0x00f01d83, 0x3ff40014: 347 };

export class Esp32 {
  readonly flash = new Uint8Array(1 << 20).fill(0xff);
  /** What it did after each reset. */
  readonly boots: string[] = [];
  readonly running: Promise<void>;
  #mode: "held" | "application" | "rom" | "stub" = "application";
  #image = { offset: 0, blocks: [] as Uint8Array[] };
  #line;
  #host;

  /** `line` is the board's end of a pair, and `host` the other. */
  constructor(line: SerialPort, host: SerialPort) {
    this.#line = line;
    this.#host = host;
    this.running = Promise.all([this.#watchReset(), this.#serve()])
      .then(() => {});
  }

  /** The usual two transistors: RTS alone resets, and DTR alone pulls GPIO0. */
  async #watchReset() {
    for await (const signals of this.#line.watchSignals()) {
      const { dataSetReady: dtr, clearToSend: rts } = signals;
      if (rts && !dtr) this.#mode = "held";
      else if (this.#mode === "held") {
        this.#mode = dtr && !rts ? "rom" : "application";
        this.boots.push(this.#mode);
        await this.#line.configure({ baudRate: 115200 });
        await this.#line.writeLine(`rst:0x1,boot:${this.#mode}`);
      }
    }
  }

  async #serve() {
    for await (const packet of this.#line.frames(slip())) {
      const listening = this.#mode === "rom" || this.#mode === "stub";
      const { baudRate } = this.#line.settings;
      if (!listening || baudRate !== this.#host.settings.baudRate) continue;
      await this.#execute(packet);
    }
  }

  async #execute(packet: Uint8Array) {
    const command = packet[1];
    const view = new DataView(packet.buffer, packet.byteOffset);
    const word = (index: number) => view.getUint32(8 + 4 * index, true);
    const answer = (value = 0, data = new Uint8Array(), error = 0) => {
      const header = Uint8Array.of(1, command, data.length + 2, 0, 0, 0, 0, 0);
      new DataView(header.buffer).setUint32(4, value, true);
      const status = Uint8Array.of(error ? 1 : 0, error);
      return this.#send(join(header, data, status));
    };
    switch (command) {
      case SYNC:
        for (let i = 0; i < 8; i++) await answer(0x20120707);
        return;
      case READ_REGISTER:
        return await answer(REGISTERS[word(0)]);
      case RUN_FROM_RAM:
        await answer();
        this.#mode = "stub";
        return await this.#send(utf8("OHAI"));
      case CHANGE_BAUD_RATE:
        await answer();
        return await this.#line.configure({ baudRate: word(0) });
      case FLASH_BEGIN:
        this.#image = { offset: word(3), blocks: [] };
        return await answer();
      case FLASH_DATA:
        this.#image.blocks.push(packet.slice(24));
        return await answer();
      case FLASH_END: {
        const { offset, blocks } = this.#image;
        this.flash.set(inflateSync(join(...blocks)), offset);
        return await answer();
      }
      case FLASH_MD5: {
        const region = this.flash.subarray(word(0), word(0) + word(1));
        return await answer(0, createHash("md5").update(region).digest());
      }
    }
    if (ONLY_ACKNOWLEDGED.includes(command)) return await answer();
    // The error "invalid message", under another command's number.
    await this.#send(Uint8Array.of(1, 0, 2, 0, 0, 0, 0, 0, 1, 5));
  }

  #send(packet: Uint8Array) {
    return this.#line.writeFrame(slip(), packet);
  }
}

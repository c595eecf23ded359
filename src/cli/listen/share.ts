import type { ListenAddress } from "../../connect/mod.ts";
import { type Port, SerialPort, type Traffic } from "../../port/mod.ts";
import { ignore } from "../../util/ignore.ts";
import { onAbort } from "../../util/wait.ts";
import type { Option } from "../arguments.ts";
import type { Context } from "../command.ts";
import { serialOptions } from "../connection.ts";
import { Loans } from "./_loans.ts";
import { MAX_PIECE, RawServer, type Write } from "./_raw_server.ts";
import { Rfc2217Server } from "./_rfc2217_server.ts";
import { listenOption, type Note } from "./addresses.ts";
import { Listeners } from "./listeners.ts";

/** The schemes that a `Share` serves. */
export const SHARE_SCHEMES: readonly string[] = ["tcp", "rfc2217"];
/** For a command that shows the port itself. */
export const SHARE_OPTION: Option = listenOption(
  "tcp",
  "share the port, also as rfc2217://HOST:PORT",
);
export const SHARE_HELP: string =
  "With --listen, a tcp:// client watches and types beside you. An " +
  "rfc2217:// client, such as esptool, borrows the port until it leaves, and " +
  "its bytes are not shown. There is no login and no encryption.";

/**
 * A command's own use of the port. It runs until the port ends or `signal`
 * aborts, and may then reject with the signal's reason. `boot` is what the
 * board said after a reset, while the client that reset it was leaving.
 */
export type Use = (signal: AbortSignal, boot: Traffic[]) => Promise<void>;

/**
 * Shares a command's port with clients, while the device comes and goes. A
 * tcp:// client watches and types beside the command. An rfc2217:// client
 * borrows the port: until it leaves, nobody else reads or writes.
 */
export class Share implements AsyncDisposable {
  readonly #context: Context;
  readonly #note: Note;
  readonly #write: Write | undefined;
  #tcp: Listeners | undefined;
  #rfc2217: Listeners | undefined;
  #watchers: RawServer | undefined;
  #borrowers: Rfc2217Server | undefined;
  #isStarted = false;

  private constructor(context: Context, note: Note, write?: Write) {
    this.#write = write;
    this.#context = context;
    // Clients cause notes, so those that nobody reads must not pile up.
    this.#note = (text, style) =>
      void (context.out.ready() ?? note(text, style));
  }

  /**
   * Listens on those `addresses` that have one of `SHARE_SCHEMES`. `write` can
   * pace what the tcp:// clients send.
   */
  static async open(
    context: Context,
    addresses: readonly ListenAddress[],
    note: Note = (text, style) => context.out.note(text, style),
    write?: Write,
  ): Promise<Share> {
    const share = new Share(context, note, write);
    try {
      // `echo command | nc` ends its output, and then awaits the reply.
      share.#tcp = await Listeners.open(addresses, "tcp", share.#note, {
        allowHalfOpen: true,
      });
      share.#rfc2217 = await Listeners.open(addresses, "rfc2217", share.#note);
    } catch (error) {
      await share[Symbol.asyncDispose]();
      throw error;
    }
    // Without --retry it starts once the port is open, so that the error for a
    // mistyped ADDRESS is all that is printed.
    if (context.args.has("retry")) share.#start();
    return share;
  }

  /**
   * Joins the clients to `device`, until that ends or the command stops. `use`
   * runs whenever the port is not borrowed, so it starts again after each loan.
   * Without it, only the clients get the device's bytes.
   */
  async serve(device: Port, use?: Use): Promise<void> {
    this.#start();
    const { args, signal } = this.#context;
    const watchers = this.#watchers;
    using loans = use && this.#borrowers && device instanceof SerialPort
      ? new Loans(device, serialOptions(args).initialSignals)
      : undefined;

    async function forward(signal: AbortSignal): Promise<void> {
      const options = { signal, maxLength: MAX_PIECE };
      // While one listener stays on the signal, each read's own costs little.
      const stopListening = onAbort(signal, ignore);
      try {
        for (let bytes; (bytes = await device.read(options));) {
          watchers?.send(bytes);
        }
      } finally {
        stopListening();
      }
    }

    async function whileFree(signal: AbortSignal): Promise<void> {
      using _joined = watchers?.join(device);
      if (!use) return await forward(signal);
      const boot = loans ? await loans.end() : [];
      for (const { bytes } of boot) watchers?.send(bytes);
      using _tap = watchers && device.tap(({ direction, bytes }) => {
        if (direction === "in") watchers.send(bytes);
      }, { unread: true });
      await use(signal, boot).finally(() => loans?.begin());
    }

    await (this.#borrowers?.serve(device, whileFree, signal) ??
      whileFree(signal));
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await Promise.all([this.#tcp?.close(), this.#rfc2217?.close()]);
    await Promise.all([this.#watchers?.close(), this.#borrowers?.close()]);
  }

  #start(): void {
    if (this.#isStarted) return;
    this.#isStarted = true;
    const { fail } = this.#context;
    this.#tcp?.announce();
    this.#rfc2217?.announce();
    this.#watchers = this.#tcp &&
      new RawServer(this.#tcp, this.#note, fail, this.#write);
    this.#borrowers = this.#rfc2217 &&
      new Rfc2217Server(this.#rfc2217, this.#note, fail);
  }
}

import { Port } from "../port/mod.ts";
import {
  checkBoolean,
  checkList,
  checkMilliseconds,
  checkObject,
  checkString,
  refuse,
} from "../util/checks.ts";
import { describe } from "../util/describe.ts";
import { checkPattern } from "../util/pattern.ts";
import { Serializer } from "../util/serializer.ts";
import { checkWait, type WaitOptions } from "../util/wait.ts";
import { Call, type ShellState } from "./_call.ts";
import type { ShellOptions } from "./options.ts";

/**
 * A console with a prompt: a Linux shell, U-Boot, Zephyr, a router. Log in with
 * `Port.expect` first.
 *
 * @example
 * ```ts
 * import { portPair } from "@baudwire/serial/core";
 * import { Shell } from "@baudwire/serial/shell";
 * import assert from "node:assert/strict";
 *
 * const { host, device } = portPair();
 * device.readUntil("\r").then(() =>
 *   device.write("ls\r\n\x1b[34mbin\x1b[0m\r\nnotes\r\nroot@box:~# ")
 * );
 * const shell = new Shell(host, { prompt: /root@box:\S*# / });
 * assert.equal(await shell.run("ls"), "bin\nnotes");
 * ```
 */
export class Shell {
  #state: ShellState;
  #calls = new Serializer();

  /** Neither reads nor writes yet. */
  constructor(port: Port, options: ShellOptions) {
    if (!(port instanceof Port)) refuse("port", port, "a Port");
    checkObject("options", options, "{ prompt }");
    this.#state = {
      port,
      console: "ready",
      prompt: checkPattern("prompt", options.prompt),
      newline: checkString("newline", options.newline ?? "\r"),
      timeout: checkMilliseconds("timeout", options.timeout ?? 10_000),
      idle: checkMilliseconds("idle", options.idle ?? 50),
      echo: checkBoolean("echo", options.echo ?? true),
      interrupt: checkString("interrupt", options.interrupt ?? "\x03"),
      fail: checkList("fail", options.fail)
        .map((pattern) => checkPattern("a pattern of fail", pattern)),
      answer: checkList("answer", options.answer).map((pair) => {
        if (!Array.isArray(pair)) {
          refuse("an entry of answer", pair, 'a pair, as in ["--More--", " "]');
        }
        return [
          checkPattern("a question", pair[0]),
          checkString("an answer", pair[1]),
        ];
      }),
    };
  }

  /**
   * What the command printed, with LF line ends and no last one: no echo (even
   * a wrapped one), colour, or final prompt. Input from before the command is
   * dropped. Several lines are sent one at a time, each at its prompt. Calls
   * take turns, and between them the port is free.
   *
   * With `check`, it then runs `echo $?`, and rejects with a `ShellError` unless
   * that gives 0.
   */
  async run(
    command: string,
    options?: WaitOptions & { check?: boolean },
  ): Promise<string> {
    const lines = checkString("command", command).split(/\r\n|[\r\n]/);
    if (lines.length > 1 && lines.at(-1) === "") lines.pop();
    checkWait(options);
    const check = checkBoolean("check", options?.check ?? false);
    const state = this.#state;
    const what = `run ${describe(command)} on ${state.port.address}`;
    return await this.#calls.run(
      what,
      options,
      state.timeout * lines.length,
      (timeout) =>
        new Call(state, what).run(lines, check, timeout, options?.signal),
    );
  }
}

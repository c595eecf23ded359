// Hints for the options and addresses of tio, picocom, minicom, screen and telnet.
import { UsageError } from "./errors.ts";

/** Our spelling, and the names of the same option in other tools. */
const SPELLINGS: Record<string, string> = {
  "--baud N": "baudrate baud-rate speed rate bps",
  "--mode 8N1 (data bits, parity and stop bits)":
    "parity databits data-bits bytesize bits stopbits stop-bits p d s y",
  "--flow hardware": "rtscts crtscts flow-control f",
  "--flow software": "xonxoff",
  "--echo": "local-echo e c",
  "--timestamps clock": "timestamp timestamp-format t",
  "--log FILE": "logfile log-file capturefile log-strip log-append l g C",
  "--char-delay MS": "output-delay o",
  "--line-delay MS": "output-line-delay O",
  "--hex": "hexadecimal displayhex output-mode x H",
  "--newline lf or --eol crlf": "map imap omap m",
  "--dtr off": "lower-dtr",
  "--rts off": "lower-rts",
  "--line-mode": "input-mode",
  "ADDRESS as an operand, with no option before it": "device port D",
};

/** How we spell the option that another tool calls `name`. */
export function ownSpelling(name: string): string | undefined {
  return Object.keys(SPELLINGS).find((ours) =>
    SPELLINGS[ours].split(" ").includes(name)
  );
}

/** Advice for an `extra` operand after an ADDRESS that looks like a setting. */
export function adviceForOperand(
  address: string,
  extra: string,
): string | undefined {
  if (/^[5-8][NEOMS][12]$/i.test(extra)) return `use --mode ${extra}`;
  const rate = /^(\d+)(,|$)/.exec(extra)?.[1];
  if (rate === undefined) return undefined;
  return /^(localhost|[\w-]+(\.[\w-]+)+)$/.test(address)
    ? `use tcp://${address}:${rate}`
    : `use --baud ${rate}`;
}

/** Refuses an address in another tool's spelling, and gives ours. */
export function checkAddressSpelling(address: string): void {
  const [, port, rate] =
    /^(\/dev\/tty\w+|\/dev\/cu\.[\w.-]+|COM\d+)[:,@](\d{3,})$/i.exec(address) ??
      [];
  const [, endpoint] =
    /^(?!(?:usb|pipe|tcp|udp):)(?:(?:socket|telnet):\/\/)?((?:[\w.-]{2,}|\[[\da-f:]+\]):\d+)$/i
      .exec(address) ?? [];
  const advice = port
    ? `${port} --baud ${rate}`
    : endpoint && `tcp://${endpoint}`;
  if (advice) {
    throw new UsageError(`"${address}" is not an ADDRESS; use ${advice}`);
  }
}

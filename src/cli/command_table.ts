import type { Command } from "./command.ts";
import { bridge } from "./commands/bridge/bridge.ts";
import { completions } from "./commands/completions/completions.ts";
import { decode } from "./commands/decode/decode.ts";
import { infer } from "./commands/infer.ts";
import { list } from "./commands/list.ts";
import { man } from "./commands/man.ts";
import { modbus } from "./commands/modbus/modbus.ts";
import { monitor } from "./commands/monitor/monitor.ts";
import { plot } from "./commands/plot/plot.ts";
import { probe } from "./commands/probe/probe.ts";
import { send } from "./commands/send/send.ts";
import { simulate } from "./commands/simulate.ts";
import { sniff } from "./commands/sniff/sniff.ts";
import { term } from "./commands/term/term.ts";
import { download } from "./commands/transfer/download.ts";
import { upload } from "./commands/transfer/upload.ts";

/** Every subcommand. The help, the completions and the man page come from here. */
export const COMMANDS: Command[] = [
  list,
  probe,
  monitor,
  sniff,
  term,
  send,
  modbus,
  upload,
  download,
  bridge,
  decode,
  infer,
  simulate,
  plot,
  completions,
  man,
];

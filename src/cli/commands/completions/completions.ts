import type { Command } from "../../command.ts";
import { loadCommands } from "../../command_table.ts";
import { UsageError } from "../../errors.ts";
import { definitions } from "../../help.ts";
import { either } from "../../../util/words.ts";
import { bash } from "./_bash.ts";
import { fish } from "./_fish.ts";
import { zsh } from "./_zsh.ts";

const SHELLS = new Map(Object.entries({ bash, zsh, fish }));

export const completions: Command = {
  name: "completions",
  operands: ["SHELL"],
  operandChoices: { SHELL: [...SHELLS.keys()] },
  options: {},
  details: [
    "The Tab key then completes commands, options, their values, and the " +
    "names of profiles. Add one line to your shell's start-up file:",
    definitions([
      ["~/.bashrc", 'eval "$(baudwire completions bash)"'],
      ["~/.zshrc", 'eval "$(baudwire completions zsh)", after compinit'],
      ["config.fish", "baudwire completions fish | source"],
    ]),
  ],
  examples: [
    "baudwire completions fish > ~/.config/fish/completions/baudwire.fish",
  ],
  async run({ args, out }) {
    const [shell] = args.operands;
    const script = SHELLS.get(shell.toLowerCase());
    if (!script) {
      throw new UsageError(
        `SHELL is "${shell}"; use ${either([...SHELLS.keys()])}`,
      );
    }
    out.write(script(await loadCommands()));
  },
};

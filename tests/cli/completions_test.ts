import assert from "node:assert/strict";
import { loadCommands } from "../../src/cli/command_table.ts";
import { baudwire, MAIN, tempFolder } from "./process.ts";
import { hasProgram, screenTest } from "./tmux.ts";

const SHELLS = {
  bash: [["--norc"], 'eval "$(baudwire completions bash)"'],
  zsh: [
    ["-f"],
    'autoload compinit; compinit -uD; eval "$(baudwire completions zsh)"',
  ],
  fish: [
    ["--no-config"],
    "set fish_autosuggestion_enabled 0; baudwire completions fish | source",
  ],
};

/** What is typed before Tab, and what Tab adds. */
const CASES = [
  ["moni", "tor"],
  ["grap", "efruit"],
  ["term -b 9600 grap", "efruit"],
  ["term usb:la", "test"],
  ["term usb:1:2 --line-m", "ode"],
  ["grapefruit --timestamps el", "apsed"],
  ["send x --flow=ha", "rdware"],
  ["decode --framing nmea capt", "ure.bin"],
  ["upload x a capt", "ure.bin"],
  ["term x --log capt", "ure.bin"],
  ["completions zs", "h"],
];

for (const [shell, [flags, setup]] of Object.entries(SHELLS)) {
  screenTest(`Tab completes in ${shell}`, async (screen) => {
    const { folder } = screen;
    const script =
      `#!/bin/sh\nexec '${Deno.execPath()}' run -A '${MAIN}' "$@"\n`;
    Deno.chmodSync(folder.file("baudwire", script), 0o755);
    folder.file("capture.bin", "");
    await screen.run([shell, ...flags], [
      `PATH=${folder.path}:${Deno.env.get("PATH")}`,
      `BAUDWIRE_CONFIG=${folder.file("ini", "[grapefruit]\naddress = COM1")}`,
      `XDG_CONFIG_HOME=${folder.path}`,
      `XDG_DATA_HOME=${folder.path}`,
      "HISTFILE=/dev/null",
    ]);
    await screen.press(`${setup}; echo is' 'loaded`, "Enter");
    await screen.waitFor(/is loaded\n.+/);
    for (const [typed, added] of CASES) {
      await screen.press("C-u", `baudwire ${typed}`, "Tab");
      await screen.waitFor(RegExp(`baudwire ${typed}${added} *\\n+$`));
    }
  }, shell);
}

Deno.test({
  name: "man renders the page, with every option (needs man-db)",
  ignore: Deno.build.os !== "linux" || !hasProgram("man"),
  async fn() {
    using folder = tempFolder();
    const page = folder.file("baudwire.1", (await baudwire(["man"])).stdout);
    const { stdout, stderr } = await new Deno.Command("man", {
      args: ["--warnings", "-l", page],
      env: { MANWIDTH: "100" },
    }).output();
    assert.equal(new TextDecoder().decode(stderr), "");
    const text = new TextDecoder().decode(stdout);
    assert.match(text, /^NAME\n +baudwire - talks/m);
    for (const { name, options, examples } of await loadCommands()) {
      for (
        const words of [
          `baudwire ${name}`,
          ...examples,
          ...Object.keys(options).map((option) => `--${option}`),
        ]
      ) {
        assert(text.includes(words), words);
      }
    }
  },
});

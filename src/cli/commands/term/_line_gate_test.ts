import assert from "node:assert/strict";
import { virtualTest } from "../../../../tests/support/virtual_time.ts";
import { toLatin1 } from "../../../util/latin1.ts";
import { sleep } from "../../../util/wait.ts";
import { Arguments } from "../../arguments.ts";
import { LINE_OPTIONS, LineFilter } from "../../lines/mod.ts";
import { LineGate } from "./_line_gate.ts";

function gate(words: string[], endsAtCr = false) {
  const options = { ...LINE_OPTIONS, colors: { value: "MODE", help: "" } };
  const syntax = { name: "term", operands: [], options };
  const args = new Arguments(syntax, [...words, "--colors", "keep"]);
  const screen = {
    text: "",
    isFullScreen: () => screen.text.includes("\x1b[?1049h"),
    show: (text: string) => screen.text += text,
    showSequences: (text: string) => screen.text += text,
    erase: (length: number) => length < 80 && !!(screen.text += "<erase>"),
    insert() {},
  };
  const lines = new LineGate(screen, LineFilter.of(args), undefined, endsAtCr);
  return { lines, screen };
}

virtualTest("a filter judges whole lines, without their colours", async () => {
  const input = toLatin1(new TextEncoder().encode(
    "\x1b[32mI wifi: 20°C\r\n\x1b[0mD noise\r\nE \x1b[31mbad\r\n\r\nI x\n",
  ));
  const words = ["--only", "^I.*°C$", "--only", "^[DE] ", "--hide", "^D"];
  for (const size of [1, 2, 3, 7, 100]) {
    const { lines, screen } = gate([...words, "--highlight", "E bad$"]);
    for (let at = 0; at < input.length; at += size) {
      lines.push(input.slice(at, at + size));
      await sleep(1);
    }
    assert.equal(
      screen.text,
      "\x1b[32mI wifi: 20\xc2\xb0C\r\n\x1b[0m" +
        "\x1b[7mE \x1b[31m\x1b[7mbad\x1b[27m\r\n",
    );
  }
});

virtualTest("a prompt shows, and is taken back if it is hidden", async () => {
  const { lines, screen } = gate(["--hide", "noise"]);
  lines.push("login: ");
  assert.equal(screen.text, "");
  await sleep(101);
  lines.push("r");
  assert.equal(screen.text, "login: r");
  lines.push("oot\nno");
  await sleep(101);
  lines.push("ise\n");
  assert.equal(screen.text, "login: root\nnoise<erase>");

  // Dots that never pause.
  screen.text = "";
  for (let i = 0; i < 25; i++) await sleep(50).then(() => lines.push("."));
  assert.equal(screen.text, ".".repeat(25));
});

virtualTest("a filter leaves endless lines and full screens alone", () => {
  const { lines, screen } = gate(["--only", "never"]);
  lines.push("x".repeat(100_000));
  assert.equal(screen.text.length, 100_000);
  lines.push("\n\x1b[?1049h\n");
  lines.push("vi\n~");
  assert.equal(screen.text.slice(100_000), "\n\x1b[?1049hvi\n~");
  return Promise.resolve();
});

virtualTest("with --newline cr, a CR ends a filtered line", () => {
  const { lines, screen } = gate(["--hide", "^b$"], true);
  for (const character of "a\rb\r\nc\r\n\n") lines.push(character);
  assert.equal(screen.text, "a\r\nc\r\n\n");
  screen.text = "";
  for (const piece of ["d\re", "\nf\n"]) lines.push(piece);
  assert.equal(screen.text, "d\r\ne\nf\n");
  return Promise.resolve();
});

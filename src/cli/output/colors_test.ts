import assert from "node:assert/strict";
import { Arguments } from "../arguments.ts";
import { COLORS_OPTION, textEscaper } from "./colors.ts";

const syntax = { name: "", operands: [], options: { colors: COLORS_OPTION } };
const [keep, strip] = ["keep", "strip"]
  .map((mode) => textEscaper(new Arguments(syntax, ["--colors", mode])));

Deno.test("colours are kept or stripped, and end with the line", () => {
  for (
    const color of ["", "0;32", "01;91", "38;5;8", "1;48;2;5;8;9", "38:5:8"]
  ) {
    assert.equal(keep(`\x1b[${color}ma\r`), `\x1b[${color}ma\\r\x1b[0m`);
    assert.equal(strip(`\x1b[${color}ma\r`), "a\\r");
  }
});

Deno.test("every other sequence stays text", () => {
  for (
    const rest of ["[2J", "[8m", "[31;08m", "[5m", "[>4;2m", "[38m", "]0;x"]
  ) {
    assert.equal(keep(`\x1b${rest}`), `\\x1b${rest}`);
    assert.equal(strip(`\x1b${rest}`), `\\x1b${rest}`);
  }
});

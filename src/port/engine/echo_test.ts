import assert from "node:assert/strict";
import { utf8 } from "../../../tests/support/bytes.ts";
import { Echo } from "./echo.ts";

const strip = (echo, text) => new TextDecoder().decode(echo.strip(utf8(text)));

Deno.test("Echo: is removed across writes and chunks", () => {
  const echo = new Echo();
  echo.expect(utf8("abc"));
  echo.expect(utf8("de"));
  assert.deepEqual(["a", "bcd", "ede"].map((t) => strip(echo, t)), [
    "",
    "",
    "de",
  ]);
});

Deno.test("Echo: ends at the first difference", () => {
  const echo = new Echo();
  echo.expect(utf8("abc"));
  assert.deepEqual(["aXc", "bc"].map((t) => strip(echo, t)), ["Xc", "bc"]);
});

Deno.test("Echo: covers only what was really sent", () => {
  const echo = new Echo();
  echo.expect(utf8("abc"));
  echo.retract(2);
  assert.equal(strip(echo, "abc"), "bc");
});

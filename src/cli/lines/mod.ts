/** What `term` and `monitor` do to a device's lines of text, for a person. */
import type { Option } from "../arguments.ts";

export { CrashDecoder } from "./crash_decoder.ts";
export { LineFilter, type Verdict } from "./line_filter.ts";

export const LINE_OPTIONS: Record<string, Option> = {
  hide: {
    value: "RE",
    repeats: true,
    help: "hide lines that match this regular expression; --log keeps them",
  },
  only: { value: "RE", repeats: true, help: "show only lines that match" },
  highlight: { value: "RE", repeats: true, help: "mark lines that match" },
  elf: {
    value: "FILE",
    help: "show the function and source line of each code address in a crash",
  },
  addr2line: {
    value: "PATH",
    help: "the program that --elf uses; by default, one on the PATH",
  },
};

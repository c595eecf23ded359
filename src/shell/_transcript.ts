/** Finds a command's output in what a console printed. No I/O. */

/** As much of a long command as a line editor is sure to show. */
const TAIL_LENGTH = 12;

/** The part of a text that line editors neither add to nor change. */
const visible = (text: string): string => text.replace(/[^!-~]/g, "");

/**
 * Tests that are given each line in turn, and accept the echo's last one. A
 * later test is for a messier console, and more easily wrong.
 */
function echoTests(command: string): ((line: string) => boolean)[] {
  const wanted = visible(command);
  let latest = "";
  let matched = 0;
  return [
    // The whole command, perhaps wrapped onto more lines.
    (line) =>
      (latest = (latest + visible(line)).slice(-wanted.length)).endsWith(
        wanted,
      ),
    // A line that was scrolled sideways, with a mark in place of its start.
    (line) =>
      wanted.length > TAIL_LENGTH && /[<$]/.test(line) &&
      visible(line).endsWith(wanted.slice(-TAIL_LENGTH)),
    // With other text in between: a log message, a redrawing, a second prompt.
    (line) => {
      for (const character of line) {
        if (character === wanted[matched]) matched++;
      }
      return matched === wanted.length;
    },
  ];
}

/**
 * The output in `text`, which has no escape sequences and ends before a prompt.
 * If an `echo` is given and not yet there, the result is `undefined`.
 */
export function outputOf(text: string, echo?: string): string | undefined {
  // A few devices end their lines with CR alone.
  if (!text.includes("\n") && text.endsWith("\r")) {
    text = text.replaceAll("\r", "\n");
  }
  const output = echo === undefined ? text : afterEcho(text, echo);
  return output && tidy(output);
}

function afterEcho(text: string, command: string): string | undefined {
  for (const endsEcho of echoTests(command)) {
    for (let start = 0, end; (end = text.indexOf("\n", start)) >= 0;) {
      if (endsEcho(text.slice(start, end))) return text.slice(end + 1);
      start = end + 1;
    }
  }
}

/** `text` with LF line ends, and without the last one. */
function tidy(text: string): string {
  // zsh prints this before each prompt, and overwrites it with the prompt.
  const lines = text.replace(/[%#] {16,1024}\r \r\r?$/, "").split("\n");
  const trimmed = lines.map((line) => {
    let end = line.length;
    while (line[end - 1] === "\r") end--;
    return line.slice(0, end).replace(/^\r+/, "");
  });
  if (trimmed.at(-1) === "") trimmed.pop();
  return trimmed.join("\n");
}

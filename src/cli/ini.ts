/** A `key = value` line. */
export interface Entry {
  /** In lower case, as its flag is spelt. */
  key: string;
  /** Without quotes. A key that stands alone has "". */
  value: string;
  line: number;
  /** What is wrong with the line. It matters only to those who use its section. */
  mistake?: string;
}

export interface Section {
  name: string;
  line: number;
  entries: Entry[];
}

/** A line that leaves unclear where a section begins. */
export class IniError extends Error {
  constructor(readonly line: number, message: string) {
    super(message);
  }
}

const QUOTES: Record<string, string> = {
  '"': '"',
  "'": "'",
  "“": "”",
  "„": "“",
  "‘": "’",
};
/** Normalizing a name can cost the square of its length. */
const MAX_NAME = 256;
const NOTHING_MORE = /^\s*([#;].*)?$/s;

/**
 * The sections of an INI file, by their names in lower case. Sections of the
 * same name are joined, and keys before the first belong to "default".
 */
export function parseIni(text: string): Map<string, Section> {
  const sections = new Map<string, Section>();
  const open = (name: string, line: number) => {
    const section = sections.get(name.toLowerCase()) ??
      { name, line, entries: [] };
    sections.set(name.toLowerCase(), section);
    return section;
  };
  let section: Section | undefined;
  for (const [i, raw] of text.split(/\r{0,2}\n|\r/).entries()) {
    // This also trims a byte order mark.
    const text = raw.trim();
    const line = i + 1;
    if (NOTHING_MORE.test(text)) continue;
    if (text.startsWith("[")) section = open(parseHeading(text, line), line);
    else {
      section ??= open("default", line);
      section.entries.push({ ...parseEntry(text), line });
    }
  }
  return sections;
}

function parseHeading(text: string, line: number): string {
  const [, inside = "", rest] = /^\[([^\]]*)\](.*)/s.exec(text) ?? [];
  const name = inside.trim().replace(/^(["'])(.*)\1$/, "$2");
  if (name.length > MAX_NAME) {
    throw new IniError(
      line,
      `a profile's name has at most ${MAX_NAME} characters`,
    );
  }
  if (name !== "" && NOTHING_MORE.test(rest)) return name.normalize();
  throw new IniError(
    line,
    "a profile begins with its name in brackets, as in [gps]",
  );
}

function parseEntry(text: string): Omit<Entry, "line"> {
  const [, name = "", rest] = /^(?:--)?([a-z][\w-]*)(.*)/is.exec(text) ?? [];
  const key = name.toLowerCase().replaceAll("_", "-");
  const wrong = (mistake: string) => ({ key, value: "", mistake });
  if (key !== "" && NOTHING_MORE.test(rest)) return { key, value: "" };
  const written = /^\s*[=:](.*)/s.exec(rest ?? "")?.[1];
  if (written === undefined) {
    return wrong("write KEY = VALUE, as in baud = 9600");
  }
  const quoted = written.trimStart();
  const quote = QUOTES[quoted[0]];
  if (!quote) return { key, value: written.replace(/\s[#;].*/s, "").trim() };
  for (let end = 0; (end = quoted.indexOf(quote, end + 1)) > 0;) {
    if (NOTHING_MORE.test(quoted.slice(end + 1))) {
      return { key, value: quoted.slice(1, end) };
    }
  }
  return wrong(
    `the value of ${key} begins with a quote, but does not end with one`,
  );
}

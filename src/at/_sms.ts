/** What a text message's header says about its body, by 3GPP TS 27.005. */

/** Lines that a message's text or PDU follows. */
const HAS_BODY = /^\+(CMGR|CMGL|CMT|CBM):(?! *\()|^\+CDS: *\d+$/;
/**
 * A stored status report has two numbers where a message has its address, and
 * no body. A stored broadcast has four or five numbers, and a body.
 */
const IS_REPORT = /^\+CMG[LR]: *(\d+,)?"[^"]*",\d+,\d+(?!\d|(,\d+){2,3}$)/;
/** After AT+CSDH=1, a header ends with an address's type and the body's length. */
const LENGTH = /[",],\d*,(\d{1,4})$/;
/** The characters that the GSM alphabet sends as two. */
const EXTENDED = /[\^{}\\[~\]|€\f]/g;

export function hasBody(header: string): boolean {
  return HAS_BODY.test(header) && !IS_REPORT.test(header);
}

/** Whether the message was read by a command, so that a result follows it. */
export function isStored(header: string): boolean {
  return header.startsWith("+CMG");
}

/** The fewest characters in the body, if the header tells. Hex takes more. */
export function bodyLength(header: string): number | undefined {
  // Only the text mode has quotes. In PDU mode, a body is one line of hex.
  const length = header.includes('"') ? LENGTH.exec(header)?.[1] : undefined;
  return length === undefined ? undefined : Number(length);
}

/** Whether `body` is a PDU, which is one line, with its length in the header. */
export function isPdu(header: string, body: string): boolean {
  return /,\d+$/.test(header) && /^[\dA-F]{16,}$/i.test(body);
}

/** The most that a modem may give as the length of `body`. */
export function longestLength(body: string): number {
  return body.length + (body.match(EXTENDED)?.length ?? 0);
}

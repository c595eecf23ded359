import { timeOfDay } from "../../../util/clock.ts";
import { MAX_MESSAGES, MAX_SEND, type MessageLine } from "../protocol.ts";
import { find, make } from "./dom.ts";

const LINE_ENDS: Record<string, string> = {
  LF: "\n",
  CRLF: "\r\n",
  CR: "\r",
  None: "",
};

/** The list of the latest messages, and the box that sends one. */
export class Messages {
  readonly #list = find("#messages ol");
  /** Those that are not in the list yet. */
  #fresh: MessageLine[] = [];
  /** How far the list was scrolled when it was last brought to its end. */
  #end = 0;

  constructor(send: (text: string) => void) {
    const input = find<HTMLInputElement>("#send input");
    input.maxLength = MAX_SEND - 2;
    // A new size scrolls the list too, and that is not the user's wish.
    new ResizeObserver(() => this.#end = 0).observe(this.#list);
    let last = "";
    find("#send").onsubmit = (event) => {
      event.preventDefault();
      last = input.value;
      send(last + LINE_ENDS[find<HTMLSelectElement>("#send select").value]);
      input.value = "";
    };
    input.onkeydown = ({ key }) => {
      if (key === "ArrowUp" && input.value === "") input.value = last;
    };
  }

  /** A new connection brings its own latest messages. */
  clear(): void {
    this.#fresh = [];
    this.#list.replaceChildren();
  }

  add(lines: MessageLine[]): void {
    this.#fresh = this.#fresh.concat(lines).slice(-MAX_MESSAGES);
  }

  /** The list stands still while the user has scrolled back in it. */
  refresh(): void {
    const list = this.#list;
    if (this.#fresh.length === 0) return;
    const end = Math.min(this.#end, list.scrollHeight - list.clientHeight);
    if (list.scrollTop < end - 20) return;
    list.append(...this.#fresh.splice(0).map(itemOf));
    while (list.childElementCount > MAX_MESSAGES) list.firstChild!.remove();
    list.scrollTop = list.scrollHeight;
    this.#end = list.scrollTop;
  }
}

function itemOf({ kind, time, text }: MessageLine): HTMLElement {
  const item = make("li", kind, make("span", "", text));
  if (time) item.prepend(make("time", "", timeOfDay(new Date(time))));
  return item;
}

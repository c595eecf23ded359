import { countBytes } from "../../../util/describe.ts";
import type { SourceState } from "../protocol.ts";
import { find, make, setChildren, setText } from "./dom.ts";
import type { Store } from "./store.ts";

const STATES = {
  opening: "Waiting",
  connected: "Connected",
  unplugged: "Unplugged",
  reading: "Reading",
  ended: "Finished",
  gone: "Command ended",
};

/** Says how the connections are, and what is arriving while there are no values. */
export function showStatus(store: Store): void {
  const { sources = [], summary = "", canSend = false } = store.update ?? {};
  const isGone = store.isGone;
  const names = sources.map(({ name }) => name).join(", ");
  const title = names ? `${names} – baudwire` : "baudwire";
  if (document.title !== title) document.title = title;
  setChildren(
    find("#sources"),
    sources.map(({ name, state }) => [name, isGone ? "gone" : state] as const),
    ([name, state]) =>
      make(
        "li",
        state,
        make("span", "name", name),
        make("span", "state", STATES[state]),
      ),
  );

  const trouble = isGone
    ? "The command has ended, or cannot be reached. This page goes on when it is back."
    : sources.filter(({ state }) =>
      state === "opening" || state === "unplugged"
    )
      .map(({ status }) => status).filter(Boolean).join(". ");
  setText(find("#banner"), trouble);
  find("#banner").hidden = trouble === "";

  setText(find("#summary"), summary);
  find("#send").hidden = !canSend;
  find<HTMLButtonElement>("#send button").disabled = isGone ||
    sources[0]?.state !== "connected";

  const isEmpty = store.charted().length === 0;
  find("#empty").hidden = !isEmpty;
  find("#charts").hidden = find("#help").hidden = isEmpty;
  if (isEmpty) setChildren(find("#arriving"), sources, arriving);
}

function arriving({ name, status, bytes, latest }: SourceState): HTMLElement {
  if (bytes === 0) {
    return make("p", "", `Nothing has come from ${name}. ${status}`);
  }
  const text = `${countBytes(bytes)} came from ${name}, ending with:`;
  return make("p", "", text, make("samp", "", latest));
}

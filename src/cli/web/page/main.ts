/**
 * The page of `plot --web`. `deno task build` bundles it with uPlot; see
 * tools/pack_page.ts.
 *
 * @module
 */
import { Charts } from "./charts.ts";
import { Connection } from "./connection.ts";
import { watchGestures } from "./gestures.ts";
import { Messages } from "./messages.ts";
import { showStatus } from "./status.ts";
import { Store } from "./store.ts";
import { Toolbar } from "./toolbar.ts";
import { Values } from "./values.ts";
import { Viewport } from "./viewport.ts";

/** Text that changes more often than this (ms) cannot be read, and costs frames. */
const TEXT_TIME = 200;

const store = new Store();
const viewport = new Viewport(store);
const charts = new Charts(store, showAll);
const toolbar = new Toolbar(store, viewport, showAll);
const values = new Values(store, {
  onChange: showAll,
  onAgainst: (x, y) => charts.addAgainst(x, y),
});
const messages = new Messages((text) =>
  connection.request({ type: "send", text })
);
const connection = new Connection({
  onUpdate(update, numbers, isFirst) {
    if (!store.extent()) {
      viewport.span = update.axis === "live" ? update.settings.span : undefined;
    }
    if (isFirst) messages.clear();
    const { version } = store;
    store.take(update, numbers);
    messages.add(update.messages);
    due.charts ||= store.version !== version;
    if (isFirst) showAll();
    else askForFrame();
  },
  onEnd() {
    store.isGone = true;
    showAll();
  },
});
watchGestures(viewport, showAll);

let hasAsked = false;
/** What the next frame must bring up to date. */
const due = { charts: true, text: true };

// Ages and a running axis move on without news.
setInterval(() => {
  due.text = true;
  due.charts ||= store.isRunning && !viewport.isPaused;
  askForFrame();
}, TEXT_TIME);

function showAll(): void {
  due.charts = due.text = true;
  askForFrame();
}

/** A hidden page gets no frames, and so draws nothing. */
function askForFrame(): void {
  if (!hasAsked) requestAnimationFrame(drawFrame);
  hasAsked = true;
}

function drawFrame(): void {
  const now = { ...due };
  hasAsked = due.charts = due.text = false;
  const isFollowing = !viewport.isPaused || store.isComplete;
  connection.next(isFollowing);
  const { update } = store;
  const [from, to] = viewport.range();
  if (update && now.charts) charts.draw({ from, to, viewport, update });
  if (!now.text) return;
  if (update) charts.describe({ from, to, viewport, update });
  showStatus(store);
  toolbar.refresh();
  values.refresh();
  if (isFollowing) messages.refresh();
}

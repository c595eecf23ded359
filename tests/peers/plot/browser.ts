/** Drives headless Chromium over its DevTools socket. */
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { existsSync } from "node:fs";
import { setTimeout as pause } from "node:timers/promises";
import { startChromium } from "../chromium.ts";
import { timeout } from "../peer.ts";

export const LAPTOP = { width: 1280, height: 760, deviceScaleFactor: 1 };
export const PHONE = { width: 390, height: 844, deviceScaleFactor: 2 };

/** Resolves with the first result of `look` that is not falsy. */
export async function eventually(look, describe = () => String(look)) {
  const deadline = performance.now() + timeout / 2;
  while (true) {
    const result = await look();
    if (result) return result;
    assert(performance.now() < deadline, `Never: ${await describe()}`);
    await pause(20);
  }
}

export async function openBrowser() {
  await using stack = new AsyncDisposableStack();
  const { profile } = stack.use(
    startChromium("about:blank", {
      args: [
        "--remote-debugging-port=0",
        // One more name for this machine. The last of two such flags counts.
        "--host-resolver-rules=MAP other.test 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
      ],
    }),
  );
  const file = `${profile}/DevToolsActivePort`;
  const [, port, path] = await eventually(() =>
    existsSync(file) && /^(\d+)\n(\S{50,})/.exec(Deno.readTextFileSync(file))
  );
  const socket = new WebSocket(`ws://127.0.0.1:${port}${path}`);
  const closed = new Promise((resolve) => socket.onclose = resolve);
  stack.defer(() => (socket.close(), closed));
  await new Promise((resolve) => socket.onopen = resolve);

  const calls = [];
  const pages = new Map();
  socket.onmessage = ({ data }) => {
    const { id, result, error, sessionId, method, params } = JSON.parse(data);
    if (method) pages.get(sessionId)?.hear(method, params);
    else if (error) calls[id].reject(new Error(error.message));
    else calls[id].resolve(result);
  };
  const call = (method, params = {}, sessionId = undefined) => {
    const id = calls.push(Promise.withResolvers()) - 1;
    socket.send(JSON.stringify({ id, method, params, sessionId }));
    return calls[id].promise;
  };

  /** `before` runs in the page before its own scripts. */
  async function open(url, { screen = LAPTOP, scheme = "light", before } = {}) {
    const { targetId } = await call("Target.createTarget", {
      url: "about:blank",
    });
    const { sessionId } = await call("Target.attachToTarget", {
      targetId,
      flatten: true,
    });
    const page = new Page(
      (method, params) => call(method, params, sessionId),
      () => call("Target.closeTarget", { targetId }),
    );
    pages.set(sessionId, page);
    for (const domain of ["Page", "Runtime"]) {
      await page.call(`${domain}.enable`);
    }
    await page.emulate(screen, scheme);
    if (before) {
      await page.call("Page.addScriptToEvaluateOnNewDocument", {
        source: `(${before})()`,
      });
    }
    await page.call("Page.navigate", { url });
    await page.until(() =>
      location.href !== "about:blank" && document.readyState === "complete"
    );
    return page;
  }

  return Object.assign(stack.move(), { open, call });
}

class Page {
  /** The uncaught errors of its scripts. */
  errors = [];

  constructor(call, close) {
    this.call = call;
    this.close = close;
  }

  hear(method, params) {
    if (method !== "Runtime.exceptionThrown") return;
    this.errors.push(params.exceptionDetails.exception?.description);
  }

  async emulate(screen, scheme) {
    const mobile = screen === PHONE;
    await this.call("Emulation.setDeviceMetricsOverride", {
      ...screen,
      mobile,
    });
    await this.call("Emulation.setTouchEmulationEnabled", { enabled: mobile });
    await this.call("Emulation.setEmulatedMedia", {
      features: [{ name: "prefers-color-scheme", value: scheme }],
    });
  }

  /** Runs `fn` in the page. */
  async run(fn, ...args) {
    const { result, exceptionDetails } = await this.call("Runtime.evaluate", {
      expression: `(${fn})(...${JSON.stringify(args)})`,
      awaitPromise: true,
      returnByValue: true,
    });
    assert(!exceptionDetails, exceptionDetails?.exception?.description);
    return result.value;
  }

  until(fn, ...args) {
    return eventually(
      () => this.run(fn, ...args),
      () => `${fn} ${args} ${this.errors}`,
    );
  }

  /** The visible text of each element that `selector` finds, in one line each. */
  text(selector) {
    return this.run(
      (selector) =>
        [...document.querySelectorAll(selector)]
          .filter((element) => element.checkVisibility())
          .map(({ innerText }) => innerText.replace(/\s+/g, " ").trim()).join(
            "\n",
          ),
      selector,
    );
  }

  /** Waits until that text matches. */
  shows(selector, pattern) {
    let text;
    return eventually(
      async () => pattern.exec(text = await this.text(selector)),
      () => `${pattern} in ${selector}: ${text} ${this.errors}`,
    );
  }

  /** The point at `share` of the width of an element, halfway down. */
  pointOn(selector, share = 0.5) {
    return this.until(
      (selector, share) => {
        const element = document.querySelector(selector);
        element?.scrollIntoView({ block: "nearest" });
        const box = element?.getBoundingClientRect();
        return box?.width &&
          { x: box.x + share * box.width, y: box.y + box.height / 2 };
      },
      selector,
      share,
    );
  }

  mouse(type, point, options = {}) {
    return this.call("Input.dispatchMouseEvent", {
      type,
      ...point,
      ...options,
    });
  }

  async drag(from, to, modifiers = 0) {
    const options = { button: "left", clickCount: 1, modifiers };
    await this.mouse("mousePressed", from, options);
    await this.mouse("mouseMoved", to, options);
    await this.mouse("mouseReleased", to, options);
  }

  async click(selector) {
    const point = await this.pointOn(selector);
    await this.drag(point, point);
  }

  async press(...keys) {
    const codes = { Tab: 9, Enter: 13, " ": 32 };
    for (const key of keys) {
      const text = key === "Enter" ? "\r" : key.length === 1 ? key : undefined;
      const event = { key, windowsVirtualKeyCode: codes[key] };
      await this.call("Input.dispatchKeyEvent", {
        type: "keyDown",
        text,
        ...event,
      });
      await this.call("Input.dispatchKeyEvent", { type: "keyUp", ...event });
    }
  }

  async screenshot(options = {}) {
    const { data } = await this.call("Page.captureScreenshot", options);
    return Buffer.from(data, "base64");
  }

  async [Symbol.asyncDispose]() {
    await this.close();
    assert.deepEqual(this.errors, []);
  }
}

// What the conformance suite needs and a page lacks: mainly node:assert.

function assert(value, message = "The value is false") {
  if (!value) throw new Error(message);
}

const show = (value) =>
  JSON.stringify(
    value,
    (_, item) => item instanceof Uint8Array ? `bytes ${item}` : item,
  );

function isSame(a, b) {
  if (Object(a) !== a || Object(b) !== b) return Object.is(a, b);
  return a.constructor === b.constructor &&
    Object.keys(a).length === Object.keys(b).length &&
    Object.keys(a).every((key) => isSame(a[key], b[key]));
}

function checkError(error, expected = {}) {
  if (expected instanceof RegExp) return assert.match(String(error), expected);
  if (typeof expected === "function") {
    const isClass = expected.prototype instanceof Error;
    return assert(isClass ? error instanceof expected : expected(error), error);
  }
  for (const [key, value] of Object.entries(expected)) {
    (value instanceof RegExp ? assert.match : assert.equal)(error[key], value);
  }
}

export default Object.assign(assert, {
  equal(a, b, message) {
    if (!Object.is(a, b)) throw new Error(message ?? `${a} is not ${b}`);
  },
  notEqual: (a, b) => assert(!Object.is(a, b), "The values are the same"),
  deepEqual(a, b) {
    if (!isSame(a, b)) throw new Error(`${show(a)} is not ${show(b)}`);
  },
  match: (text, pattern) => assert(pattern.test(text), `${pattern}: ${text}`),
  rejects: (call, expected) =>
    (typeof call === "function" ? call() : call).then(
      () => assert(false, "It did not reject"),
      (error) => checkError(error, expected),
    ),
  throws(call, expected) {
    try {
      call();
    } catch (error) {
      return checkError(error, expected);
    }
    assert(false, "It did not throw");
  },
});

const listeners = new WeakMap();
for (const [method, change] of [["add", "add"], ["remove", "delete"]]) {
  const original = EventTarget.prototype[`${method}EventListener`];
  AbortSignal.prototype[`${method}EventListener`] = function (...args) {
    if (!listeners.has(this)) listeners.set(this, new Set());
    listeners.get(this)[change](args[1]);
    original.apply(this, args);
  };
}

export function getEventListeners(signal) {
  return [...listeners.get(signal) ?? []];
}

ReadableStream.from ??= (items) => {
  const iterator = items[Symbol.iterator]();
  return new ReadableStream({
    pull(controller) {
      const { done, value } = iterator.next();
      if (done) controller.close();
      else controller.enqueue(value);
    },
  }, { highWaterMark: 0 });
};

import { recipeOf } from "../../src/framing/engine/recipe.ts";
import { framingFrom } from "../../src/framing/framing.ts";
import type { Scanner } from "../../src/framing/scanner.ts";
import type { AnyFraming } from "./reading.ts";

/** A proxy is not a buffer to `TextDecoder`, so it gets a copy, which is counted. */
const proxies = new WeakSet<object>();
const { decode } = TextDecoder.prototype;
TextDecoder.prototype.decode = function (input, options) {
  const real = proxies.has(input!) ? (input as Uint8Array).slice() : input;
  return decode.call(this, real, options);
};

/**
 * `framing`, but it throws once its scanner has done more than `limit` work. A
 * call, or a look at a byte, is one unit.
 */
export function withWorkLimit(framing: AnyFraming, limit: number): AnyFraming {
  let work = 0;
  function spend(units: number) {
    if ((work += units) > limit) throw new Error(`More work than ${limit}`);
  }

  function watched(bytes: Uint8Array): Uint8Array {
    const proxy = new Proxy(bytes, {
      get(_, key) {
        const value = Reflect.get(bytes, key);
        if (typeof key === "string" && key[0] <= "9") spend(1);
        if (typeof value !== "function") return value;
        return (...args: number[]) => {
          const result = value.apply(bytes, args);
          if (key === "subarray") return watched(result);
          const found = key === "indexOf" && result >= 0;
          spend(found ? result + 1 : bytes.length);
          return result;
        };
      },
    });
    proxies.add(proxy);
    return proxy;
  }

  const recipe = recipeOf(framing);
  return framingFrom({
    ...recipe,
    scanner(host) {
      const scan = recipe.scanner(host);
      return (bytes, last) => {
        spend(1);
        return scan(watched(bytes), last);
      };
    },
  }).raw();
}

/**
 * Counts the steps of scanners, far faster than `withWorkLimit`. A call is one
 * step, and so is each byte that a scanner waits on or answers about.
 */
export class StepCounter {
  steps = 0;

  watch(framing: AnyFraming): AnyFraming {
    const recipe = recipeOf(framing);
    const { flagged } = recipe;
    return framingFrom({
      ...recipe,
      scanner: (host) => this.#count(recipe.scanner(host)),
      shortcut: undefined,
      flagged: flagged && {
        ...flagged,
        scanner: (check) => this.#count(flagged.scanner(check)),
      },
    });
  }

  #count(scan: Scanner<unknown>): Scanner<unknown> {
    let counted = 0;
    return (bytes, last) => {
      const answer = scan(bytes, last);
      this.steps += 1 + Math.max((answer ?? bytes).length - counted, 0);
      counted = answer ? 0 : bytes.length;
      return answer;
    };
  }
}

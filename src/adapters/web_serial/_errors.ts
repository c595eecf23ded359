import { errorText } from "../../util/describe.ts";

/** `cause` as the `DOMException` that the specification names. */
export function domError(
  cause: unknown,
  name: "NetworkError" | "UnknownError" = "NetworkError",
  preface = "",
): DOMException {
  const why = errorText(cause);
  return Object.defineProperty(new DOMException(preface + why, name), "cause", {
    value: cause,
  });
}

/** Packages look for Chromium's words to tell an unplug from other errors. */
export function deviceLost(cause: unknown): DOMException {
  return domError(cause, "NetworkError", "The device has been lost. ");
}

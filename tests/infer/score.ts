import { readDevice } from "../../src/cli/input/device_file.ts";
import { buildFraming } from "../../src/description/mod.ts";
import { observe } from "../../src/device/internal.ts";
import { findMessages, formatDeviceFile } from "../../src/infer/fields/mod.ts";
import { infer } from "../../src/infer/mod.ts";

/** The device file for `bytes`, or nothing if no value is found. */
export function deviceFileOf(bytes, description = infer(bytes)) {
  if (!description) return undefined;
  const { messages } = findMessages(bytes, description);
  return messages.length > 0
    ? formatDeviceFile(description, messages)
    : undefined;
}

/** Loads a device file. For each name, its values by the end of their frames. */
export async function decodeWith(text, bytes) {
  const device = await readDevice(text);
  const valuesOf = observe(device);
  const series = new Map(device.names.map((name) => [name, new Map()]));
  for (
    const frame of buildFraming(device.description).skipErrors().detailed()
      .decode(bytes)
  ) {
    for (const [name, value] of Object.entries(valuesOf(frame) ?? {})) {
      series.get(name).set(frame.offset + frame.bytes.length, value);
    }
  }
  return series;
}

/**
 * A printed value is a field if it equals that field in nine in ten of the
 * field's frames. One that is off by a constant or by its sign is not.
 */
export async function score({ bytes, messages }, description = infer(bytes)) {
  const text = deviceFileOf(bytes, description);
  const printed = [...text ? await decodeWith(text, bytes) : []].map((
    [name, values],
  ) => ({
    name,
    values: [...values],
  }));
  const fields = messages.flatMap(({ fields, ends }) =>
    fields.filter(({ values }) => new Set(values).size > 1).map((field) => {
      const round = field.type.startsWith("f32") ? Math.fround : Number;
      // The framing may join two frames, or begin inside one.
      const match = printed.find(({ values }) => {
        let i = 0;
        const same = values.filter(([end, value]) => {
          while (ends[i + 1] <= end) i++;
          return [i - 1, i, i + 1].some((j) =>
            field.values[j] === round(value)
          );
        });
        return same.length >= 0.9 * Math.max(ends.length, values.length);
      });
      return { ...field, name: match?.name };
    })
  );
  return { text, fields, printed: printed.length };
}

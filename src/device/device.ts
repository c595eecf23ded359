/** A checked device file, as `parseDevice` returns it. */
export interface Device {
  /** The file's `name`, for display. */
  readonly name?: string;
  /** The `unit` of each value that has one, by the value's name. */
  readonly units: Record<string, string>;
}

/** What one round, or one message, of a device gave. */
export interface Reading {
  /** When the round ended, or when the message began to arrive. */
  time: Date;
  /** The device's key in the targets of `poll`. */
  name: string;
  /**
   * A value that could not be read is absent. `null` means that the device
   * sent "no value".
   */
  values: Record<string, number | bigint | string | boolean | null>;
  /** Why values are absent. */
  error?: Error;
}

export type Values = Reading["values"];

/** Options of every transfer. */
export interface TransferOptions {
  /**
   * Rejects with its reason, and the port stays usable. The other side first
   * gets CAN bytes, after a short silence: lrzsz misses those that follow a
   * block at once.
   */
  signal?: AbortSignal;
  /** Milliseconds for each answer. Default 10 s, and 60 s for the first. */
  timeout?: number;
  /** Further attempts for each block. Default 10. */
  retries?: number;
  /**
   * Called when a file begins, and after each block. `bytes` and `total` count
   * within that file. If it throws, the transfer is cancelled.
   */
  onProgress?(progress: { name?: string; bytes: number; total?: number }): void;
}

/** A file of a YMODEM batch. */
export interface ModemFile<Bytes = Uint8Array<ArrayBuffer>> {
  /**
   * Never a path: only the last part is sent or received. In a received name,
   * control characters become "_", and "", "." and ".." become "unnamed".
   */
  name: string;
  /** The contents. */
  data: Bytes;
  /** When it was last changed, in whole seconds. */
  modified?: Date;
}

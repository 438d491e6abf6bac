/** The bytes that one server's data takes. This is what `maxmemory` limits. */
export class Meter {
  bytes = 0;
  /** Bytes let go since the collector was last prompted to return them to the system. */
  abandoned = 0;
  #background: Meter | undefined = undefined;

  /** Counts what only background work holds, such as old values for a snapshot. It is never a reason to evict. */
  get background(): Meter {
    this.#background ??= new Meter();
    return this.#background;
  }

  /** Counts these bytes as background work's from now on or, if they are negative, as data again. */
  moveToBackground(bytes: number): void {
    this.bytes -= bytes;
    this.background.bytes += bytes;
  }
}

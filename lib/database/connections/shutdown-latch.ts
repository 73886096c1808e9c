/** Counts the work that a database has let in, so that closing can wait for just that. */
export class ShutdownLatch {
  closing = false;
  private admitted = 0;
  private onEmpty: (() => void) | undefined;

  /** Whether the caller was admitted. If so, it must call `leave`. */
  enter(): boolean {
    if (!this.closing) this.admitted++;
    return !this.closing;
  }

  leave(): void {
    if (--this.admitted === 0) this.onEmpty?.();
  }

  close(): Promise<void> {
    this.closing = true;
    return this.admitted === 0 ? Promise.resolve() : new Promise((resolve) => (this.onEmpty = resolve));
  }
}

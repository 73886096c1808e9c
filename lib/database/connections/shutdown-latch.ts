/** Counts the work that a database has let in, so that closing can wait for just that. */
export class ShutdownLatch {
  closing = false;
  private inside = 0;
  private onEmpty: (() => void) | undefined;

  /** Whether it was let in. If so, it must leave. */
  enter(): boolean {
    if (!this.closing) this.inside++;
    return !this.closing;
  }

  leave(): void {
    if (--this.inside === 0) this.onEmpty?.();
  }

  close(): Promise<void> {
    this.closing = true;
    return this.inside === 0 ? Promise.resolve() : new Promise((resolve) => (this.onEmpty = resolve));
  }
}

// A cursor that holds a connection may be waiting for its reader, and the reader for another connection. So that
// streams cannot starve a pool, one of them fetches its remaining rows and lets go whenever someone is kept waiting.
import type { Knex } from 'knex';
import { failure } from '../../errors/messages';
import { memoize } from '../../model/lookups';
import { cancelled, onAbort } from '../connections/cancellation';
import type { ConnectionSource } from '../connections/connection';
import { capacityOf, clientOf, DEFAULT_ACQUIRE_TIMEOUT_MS, hasQueue, isPending } from '../connections/pool';

/** How long a call waits for a connection that is not a cursor's, before a cursor makes room. */
const PATIENCE_MS = 500;

/** The application's own queries tell nobody that they wait, so a pool that cursors have filled is looked at this often. */
const QUEUE_CHECK_MS = 20;

export interface SlotHolder {
  readonly canFetchAhead: boolean;
  /** Fetches one batch for later, and frees the slot after the last. Never fails. */
  fetchAhead(): Promise<void>;
}

interface WaitingCursor {
  admit(): void;
  refuse(error: unknown): void;
}

/** One for each knex instance, since several databases may have adopted the same one. */
export const cursorSlotsOf = memoize((knex: Knex) => new CursorSlots(knex));

/** Tells the cursors of a pool whenever a call has to wait for a connection. */
export function sharedWithCursors(source: ConnectionSource): ConnectionSource {
  const slots = cursorSlotsOf(source.knex);
  return {
    ...source,
    acquire() {
      const acquiring = source.acquire();
      if (isPending(acquiring)) slots.noteWait(acquiring);
      return acquiring;
    },
  };
}

export class CursorSlots {
  /** The slots in use, including those of cursors that are still being opened. */
  taken = 0;
  private readonly capacity: number;
  private readonly holders = new Set<SlotHolder>();
  /** Cursors wait outside the pool's queue, where they would hold up the calls that readers of open cursors make. */
  private readonly waitingCursors = new Set<WaitingCursor>();
  private waitingCalls = 0;
  private isMakingRoom = false;
  private deadline: NodeJS.Timeout | undefined;
  private queueCheck: NodeJS.Timeout | undefined;

  constructor(private readonly knex: Knex) {
    this.capacity = capacityOf(knex);
  }

  /** Waits for a slot, which must then be freed. */
  async take(signal: AbortSignal | undefined): Promise<void> {
    if (this.taken < this.capacity && this.waitingCursors.size === 0) return void this.taken++;
    let stopWatching: (() => void) | undefined;
    await new Promise<void>((admit, refuse) => {
      const waiting = { admit, refuse };
      this.waitingCursors.add(waiting);
      stopWatching = signal && onAbort(signal, () => this.refuseWaiting(cancelled(signal), [waiting]));
      void this.makeRoom();
    }).finally(() => stopWatching?.());
  }

  hold(holder: SlotHolder): void {
    this.holders.add(holder);
    if (this.holdsAll) this.queueCheck ??= setInterval(() => void this.makeRoom(), QUEUE_CHECK_MS).unref();
    void this.makeRoom();
  }

  free(holder?: SlotHolder): void {
    if (holder) this.holders.delete(holder);
    this.taken--;
    clearInterval(this.queueCheck);
    this.queueCheck = undefined;
    this.clearDeadline();
    // While cursors queue, one connection is left for the calls of their readers.
    for (const waiting of this.waitingCursors) {
      if (this.taken >= Math.max(1, this.capacity - 1)) break;
      this.waitingCursors.delete(waiting);
      this.taken++;
      waiting.admit();
    }
    void this.makeRoom();
  }

  refuseWaiting(error: unknown, cursors: Iterable<WaitingCursor> = this.waitingCursors): void {
    for (const waiting of cursors) if (this.waitingCursors.delete(waiting)) waiting.refuse(error);
    if (this.waitingCursors.size === 0) this.clearDeadline();
  }

  /** Notes a wait for a connection, which may be one that a cursor holds. */
  noteWait(wait: Promise<unknown>): void {
    if (this.taken === 0) return;
    let isCounted = false;
    const count = (): void => {
      isCounted = true;
      this.waitingCalls++;
      void this.makeRoom();
    };
    const timer = this.taken < this.capacity ? setTimeout(count, PATIENCE_MS) : void count();
    const end = (): void => {
      clearTimeout(timer);
      if (isCounted) this.waitingCalls--;
    };
    wait.then(end, end);
  }

  private get holdsAll(): boolean {
    return this.holders.size >= this.capacity;
  }

  private async makeRoom(): Promise<void> {
    if (this.isMakingRoom) return;
    this.isMakingRoom = true;
    let holder: SlotHolder | undefined;
    while (this.waitingCalls > 0 || this.waitingCursors.size > 0 || (this.holdsAll && hasQueue(this.knex))) {
      // The newest cursor is chosen, since one that has been open for long is likely to have many rows.
      if (!holder?.canFetchAhead) holder = [...this.holders].reverse().find(({ canFetchAhead }) => canFetchAhead);
      if (!holder) break;
      this.clearDeadline();
      await holder.fetchAhead();
    }
    this.isMakingRoom = false;
    if (this.waitingCursors.size === 0 || this.holders.size < this.taken) return;
    const timeoutMs = clientOf(this.knex).pool?.acquireTimeoutMillis ?? DEFAULT_ACQUIRE_TIMEOUT_MS;
    this.deadline ??= setTimeout(() => this.refuseWaiting(failure('pool-exhausted', this.capacity)), timeoutMs);
  }

  private clearDeadline(): void {
    clearTimeout(this.deadline);
    this.deadline = undefined;
  }
}

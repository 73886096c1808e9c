// Knows which transactions the running code is inside of, to tell nesting from a race and a wait from a deadlock.
import { AsyncLocalStorage } from 'node:async_hooks';
import { failure } from '../../errors/messages';
import type { ConnectionSource } from '../connections/driver';

export interface FlowScope {
  readonly source: ConnectionSource;
  readonly depth: number;
  readonly over: boolean;
  readonly rolledBack: boolean;
}

const flow = new AsyncLocalStorage<readonly FlowScope[]>();
let running = 0;

// While it is enabled, every promise in the process pays for it.
function leave(): void {
  if (--running === 0) flow.disable();
}

const unreachable = new FinalizationRegistry(leave);

export async function runInside<T>(scope: FlowScope, work: () => Promise<T>): Promise<T> {
  running++;
  try {
    const outer = flow.getStore()?.filter(({ over, rolledBack }) => !over || rolledBack) ?? [];
    const result = await flow.run([...outer, scope], work);
    leave();
    return result;
  } catch (error) {
    // The other branches of a Promise.all go on, and must be known for as long as any is left.
    unreachable.register(scope, undefined);
    throw error;
  }
}

/** The transactions that the running code began in, and that have rolled back without waiting for it. */
export function outlivedScopes(): FlowScope[] {
  return flow.getStore()?.filter(({ rolledBack }) => rolledBack) ?? [];
}

export function isInside(scope: FlowScope): boolean {
  return openScopes().includes(scope);
}

export function refuseSelfDeadlock(source: ConnectionSource): void {
  if (running > 0 && connectionsHeld(source) >= source.capacity) throw failure('self-deadlock');
}

export function holdsConnectionOf(source: ConnectionSource): boolean {
  return connectionsHeld(source) > 0;
}

// By the knex, which several databases may have adopted.
function connectionsHeld({ knex }: ConnectionSource): number {
  return openScopes().filter(({ source, depth }) => source.knex === knex && depth === 0).length;
}

export function openScopes(): FlowScope[] {
  return flow.getStore()?.filter(({ over }) => !over) ?? [];
}

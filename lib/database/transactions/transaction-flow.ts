// Knows which transactions the running code is inside of, to tell nesting from a race and a wait from a deadlock.
import { AsyncLocalStorage } from 'node:async_hooks';
import { failure } from '../../errors/messages';
import type { ConnectionSource } from '../connections/connection';

export interface FlowScope {
  readonly executor: { readonly primary: ConnectionSource };
  readonly depth: number;
  readonly over: boolean;
  readonly rolledBack: boolean;
}

const flow = new AsyncLocalStorage<readonly FlowScope[]>();
let running = 0;

// An enabled AsyncLocalStorage slows every promise in the process, so it is disabled between transactions.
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
    // Other branches of a Promise.all may still be running in the failed scope, so the storage stays enabled until
    // the scope is garbage.
    unreachable.register(scope, undefined);
    throw error;
  }
}

/** Whether the running code began in a transaction of this executor's that has rolled back without waiting for it. */
export function hasOutlivedTransaction(executor: object): boolean {
  return flow.getStore()?.some((scope) => scope.rolledBack && scope.executor === executor) ?? false;
}

export function isInside(scope: FlowScope): boolean {
  return openScopes().includes(scope);
}

export function refuseSelfDeadlock(source: ConnectionSource): void {
  if (running > 0 && connectionsHeld(source) >= source.capacity) throw failure('self-deadlock');
}

// Counted by knex instance, since several databases may have adopted the same one.
export function connectionsHeld({ knex }: ConnectionSource): number {
  return openScopes().filter(({ executor, depth }) => executor.primary.knex === knex && depth === 0).length;
}

export function openScopes(): FlowScope[] {
  return flow.getStore()?.filter(({ over }) => !over) ?? [];
}

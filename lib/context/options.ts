import type { CommandEvent, Observer } from '../database/telemetry/command-event';
import { failure } from '../errors/messages';
import { checkOptions } from '../errors/options';
import { listOf } from '../errors/wording';
import type { Fields } from '../model/instances';
import { warnIfRejected } from '../model/promises';

/** Watches what a context does. */
export interface InterceptorFor<Db> {
  /** Before a save looks for changes, so what it edits is saved too. */
  savingChanges?(db: Db): void | Promise<void>;
  /** After a save has succeeded. */
  savedChanges?(db: Db): void | Promise<void>;
  /** After a row has been read into an entity. `values` has its shadow properties too. */
  materialized?(entity: object, values: Readonly<Record<string, unknown>>): void;
  /** After each statement, also one that failed. */
  commandExecuted?(event: CommandEvent, db: Db): void;
}

/** How one context behaves. */
export interface OptionsFor<Db> {
  /** What watches the context's saves, loads and statements. */
  interceptors?: readonly InterceptorFor<Db>[];
  /** Whether class-validator runs on save. By default it does where it is installed. */
  validate?: boolean;
  /** With `false`, a navigation that is not loaded reads as undefined. */
  strictLoading?: boolean;
  /** Puts values into command events, logs, spans and errors. They may be personal data, so it is off by default. */
  logValues?: boolean;
  /** Once it aborts, the running statement is cancelled, and the context sends no other. */
  signal?: AbortSignal;
}

const hooks = ['savingChanges', 'savedChanges', 'materialized', 'commandExecuted'];

export function checkContextOptions<Db>(options: OptionsFor<Db>): void {
  checkOptions('a context', options, {
    interceptors: 'object',
    validate: 'boolean',
    strictLoading: 'boolean',
    logValues: 'boolean',
    signal: 'object',
  });
  const { signal } = options;
  if (signal && (typeof signal.aborted !== 'boolean' || typeof signal.addEventListener !== 'function'))
    throw failure('invalid-argument', 'The option signal', 'an AbortSignal, such as the signal of an AbortController');
  const interceptors: unknown = options.interceptors ?? [];
  const isInterceptor = (value: unknown): boolean => {
    const methods = hooks.map((hook) => (value as Fields | null)?.[hook]).filter((method) => method !== undefined);
    return methods.length > 0 && methods.every((method) => typeof method === 'function');
  };
  if (!Array.isArray(interceptors) || !interceptors.every(isInterceptor)) {
    const expected = `an array of objects with a method ${listOf(hooks, 'or')}`;
    throw failure('invalid-argument', 'The option interceptors', expected);
  }
}

export function observerFor<Db>({ interceptors = [] }: OptionsFor<Db>, db: Db): Observer | undefined {
  if (!interceptors.some((interceptor) => 'commandExecuted' in interceptor)) return undefined;
  return (event) => {
    for (const interceptor of interceptors) warnIfRejected('commandExecuted', interceptor.commandExecuted?.(event, db));
  };
}

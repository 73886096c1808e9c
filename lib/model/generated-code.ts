// Per-row code is generated for each class or statement, so that every property access in it is monomorphic.

/**
 * Runs `body` with the given names in scope. Returns undefined if the process forbids code generation, and the caller
 * then uses a plain loop. Names from the model must go into `body` only through `memberOf` or `JSON.stringify`.
 */
export function generated<Made>(given: Readonly<Record<string, unknown>>, body: string): Made | undefined {
  let make: (...values: unknown[]) => Made;
  try {
    // eslint-disable-next-line @typescript-eslint/no-implied-eval -- see above
    make = new Function(...Object.keys(given), `'use strict';\n${body}`) as typeof make;
  } catch (error) {
    if ((error as Error).name === 'EvalError') return undefined;
    throw error;
  }
  return make(...Object.values(given));
}

export function memberOf(object: string, field: string): string {
  return `${object}[${JSON.stringify(field)}]`;
}

/** The values of a list under the names `prefix0`, `prefix1` and so on. */
export function numbered(prefix: string, values: readonly unknown[]): Record<string, unknown> {
  return Object.fromEntries(values.map((value, at) => [`${prefix}${at}`, value]));
}

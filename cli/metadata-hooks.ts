// Module hooks, which Node runs on a separate thread. They give an ES module the text that metadata.ts compiled for it.
import type { InitializeHook, LoadHook } from 'node:module';
import { fileURLToPath } from 'node:url';

let compiled: ReadonlyMap<string, string>;

export const initialize: InitializeHook<typeof compiled> = (data) => {
  compiled = data;
};

export const load: LoadHook = async (url, context, next) => {
  const loaded = await next(url, context);
  const source = url.startsWith('file:') && loaded.source ? compiled.get(fileURLToPath(url)) : undefined;
  return source === undefined ? loaded : { ...loaded, source };
};

// What `kindred types --watch` does.
import { watch, type FSWatcher } from 'node:fs';
import { dirname } from 'node:path';
import { loadTsMorph } from './compiler';
import { generateTypes, type TypesResult } from './generate';
import { foldersUnder, locateProject, type TypesOptions } from './project';

interface TypesListener {
  /** Called after each run, also when the file was already current. */
  ran(result: TypesResult): void;
  /** Called when a run fails. The file stays as it was, and watching goes on. */
  failed(error: unknown): void;
}

// An editor saves in several steps, and git changes many files at once.
const SETTLE_MS = 100;
const SOURCE = /\.([cm]?ts|tsx)$|^(tsconfig.*|package)\.json$|^kindred\.config\./;

/** Writes the file now and after each change, until the function that it returns is called. */
export function watchTypes(options: TypesOptions, listener: TypesListener): () => void {
  // A missing package or tsconfig.json ends the command, since no edit of a source would fix it.
  loadTsMorph();
  const { root } = locateProject(options);
  let watchers: FSWatcher[] = [];
  let elsewhere: string[] = [];
  let timer: NodeJS.Timeout | undefined;

  const changed = (name: string | null): void => {
    // A name without an extension is likely a folder.
    if (name !== null && !SOURCE.test(name) && name.includes('.')) return;
    clearTimeout(timer);
    timer = setTimeout(run, SETTLE_MS);
  };
  // A recursive watch would include node_modules. The watchers are made anew, since a folder may have been replaced.
  const watchFolders = (): Set<string> => {
    const folders = new Set([...foldersUnder(root), ...elsewhere]);
    const earlier = watchers;
    watchers = [...folders].flatMap((folder) => {
      try {
        return watch(folder, (_, name) => changed(name)).on('error', () => changed(null));
      } catch (error) {
        if ((error as NodeJS.ErrnoException).code !== 'ENOENT') listener.failed(error);
        return [];
      }
    });
    for (const watcher of earlier) watcher.close();
    return folders;
  };
  const run = (): void => {
    try {
      const folders = watchFolders();
      const result = generateTypes(options);
      elsewhere = result.sources.map((file) => dirname(file));
      if (elsewhere.some((folder) => !folders.has(folder))) watchFolders();
      listener.ran(result);
    } catch (error) {
      listener.failed(error);
    }
  };
  run();
  return () => {
    clearTimeout(timer);
    for (const watcher of watchers) watcher.close();
  };
}

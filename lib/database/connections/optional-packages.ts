import { failure } from '../../errors/messages';

/**
 * Gives what `load` gives, and fails with `missing-package` if the package is not installed.
 * @param neededBy - for the message, such as `pglite()`
 */
export function loadPackage<Package>(name: string, neededBy: string, load: () => unknown): Package {
  const loaded = loadIfInstalled<Package>(name, load);
  if (!loaded) throw failure('missing-package', name, neededBy);
  return loaded;
}

/** Undefined if the package is not installed. A package that is there but broken still throws. */
export function loadIfInstalled<Package>(name: string, load: () => unknown): Package | undefined {
  try {
    return load() as Package;
  } catch (error) {
    const { code, message = '' } = Object(error) as { code?: string; message?: string };
    // Yarn's Plug'n'Play has words of its own, and quotes no name.
    const missing = /^Required package: (\S+)/m.exec(message) ?? /['"]([^'"\n]+)['"]/.exec(message);
    if (code === 'MODULE_NOT_FOUND' && missing?.[1] === name) return undefined;
    throw error;
  }
}

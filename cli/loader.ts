// Imports the user's files, in TypeScript or JavaScript, as CommonJS or as ES modules.
import { existsSync, readFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { KindredError } from '../lib/errors/errors';
import { failure } from '../lib/errors/messages';
import { describe, Failure, shown } from './failures';
import { findUp, holdsModules, resolveFrom } from './files';
import { emitMetadata } from './metadata';

interface Loader {
  /** Gives a file's default export, or else all that it exports. */
  readonly load: (file: string) => Promise<unknown>;
  /** The project asks for `emitDecoratorMetadata`, and has no compiler that could be used for it. */
  readonly lacksMetadata: boolean;
}

/** Registers import hooks for the whole process, so call it once. */
export async function createLoader(config: string, given: string | undefined): Promise<Loader> {
  const tsconfig = given === undefined ? findUp('tsconfig.json', dirname(config)) : resolve(given);
  if (tsconfig && !existsSync(tsconfig))
    throw new Failure(`There is no file ${given}.`, 'Give --tsconfig the path of a tsconfig.json.');
  if (!resolveFrom(__dirname, 'tsx/cjs/api')) return { load: loadJavaScript, lacksMetadata: false };
  // The metadata hooks are registered first, so that they run beneath those of tsx.
  const lacksMetadata = tsconfig !== undefined && emitMetadata(config, tsconfig) === 'impossible';

  // The CommonJS hook takes its tsconfig only in this way.
  if (tsconfig) process.env.TSX_TSCONFIG_PATH = tsconfig;
  const [commonJs, modules] = await Promise.all([import('tsx/cjs/api'), import('tsx/esm/api')]);
  try {
    commonJs.register();
    modules.register({ tsconfig: tsconfig ?? false });
  } catch (cause) {
    if (!tsconfig) throw cause;
    const fix = 'Mend it, or name another with --tsconfig FILE.';
    throw new Failure(`${shown(tsconfig)} could not be used: ${describe(cause)}`, fix, cause);
  }
  return { load, lacksMetadata };
}

/** tsx is an optional dependency, which a production install may leave out. */
async function loadJavaScript(file: string): Promise<unknown> {
  if (/\.[cm]?ts$/.test(file)) throw failure('missing-package', 'tsx', `Loading ${shown(file)}`);
  return load(file);
}

async function load(file: string): Promise<unknown> {
  // UTF-16 is detected by its NUL bytes, which UTF-8 source text never has.
  if (readFileSync(file).subarray(0, 8).includes(0))
    throw new Failure(`${shown(file)} is not UTF-8 text. It may be UTF-16.`, 'Save it as UTF-8.');
  const isModule = /\.m[jt]s$/.test(file) || (!/\.c[jt]s$/.test(file) && holdsModules(dirname(file)));
  try {
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- a file of the user's
    const exported: unknown = isModule ? await import(pathToFileURL(file).href) : require(file);
    return (exported as { default?: unknown } | null)?.default ?? exported;
  } catch (cause) {
    const message = describe(cause);
    throw new Failure(`${shown(file)} could not be loaded: ${message}`, fixFor(cause, message), cause);
  }
}

function fixFor(cause: unknown, message: string): string {
  const name = /Cannot find (?:module|package) '((?:@[\w.-]+\/)?\w[\w.-]*)'/.exec(message)?.[1];
  if (name) return `If that is a package, run: npm install ${name}`;
  if (isLegacyDecoratorFailure(cause))
    return 'The decorators of class-validator, and others of the legacy kind, need "experimentalDecorators": true in a tsconfig.json that includes this file.';
  // Node takes a byte-order mark there, and tsx does not.
  if (/^Error parsing: .*package\.json/.test(message)) return 'Save it as plain JSON, without a byte-order mark.';
  if (message.includes('Top-level await'))
    return 'Move the await into a function, or end the name of the file in .mts.';
  if (/Cannot access '.*' before initialization/.test(message))
    return 'Where classes import each other under emitDecoratorMetadata, type a reference as Ref<Class>.';
  return cause instanceof KindredError
    ? 'Mend that, and try again.'
    : 'Mend that, and try again. KINDRED_DEBUG=1 shows the stack.';
}

/** A legacy decorator asks its first argument for the class, and a standard one on a field is given undefined there. */
function isLegacyDecoratorFailure(cause: unknown): boolean {
  const { message = '', stack = '' } = Object(cause) as Partial<Error>;
  return message.includes("undefined (reading 'constructor')") && /class-validator|__(es)?decorate/i.test(stack);
}

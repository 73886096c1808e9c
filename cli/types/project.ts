// Finds the sources of a project and the place of the output, without running any of it.
import { existsSync, readdirSync, readFileSync, realpathSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import type { Project, ts } from 'ts-morph';
import { listOf } from '../../lib/errors/wording';
import { Failure } from '../failures';
import { configNames } from '../files';
import { descendantsOf, loadTsMorph, type Sources } from './compiler';
import { isOutput } from './output-text';

export interface TypesOptions {
  /** Where the command runs. The other paths start from it. */
  readonly folder: string;
  readonly out?: string;
  readonly tsconfig?: string;
}

const SOURCE = /\.([cm]?ts|tsx)$/;
// The output imports what it lists, and a program must not come to import its tests.
const TEST = /\.(test|spec)\.\w+$|(^|[\\/])(__tests__|__mocks__)[\\/]|^tests?[\\/]/;

export function readSources(options: TypesOptions): Sources {
  const { ts } = loadTsMorph();
  const { root, tsconfig } = locateProject(options);
  const project = openProject(root, tsconfig);
  const out =
    options.out === undefined ? usualOutput(project, root) : resolve(realpathSync(options.folder), options.out);
  if (!/(?<!\.d)\.[cm]?ts$/.test(out))
    throw new Failure(`${options.out ?? out} is no TypeScript source.`, 'Name a file that ends in .ts, .mts or .cts.');
  const shown = (path: string): string => relative(realpathSync(options.folder), path).replaceAll('\\', '/');
  // What an earlier run imported must not decide what this one finds.
  project.createSourceFile(out, 'export default {} as object;', { overwrite: true });

  const program = project.getProgram().compilerObject;
  const files = program
    .getSourceFiles()
    .filter((file) => !file.isDeclarationFile && !program.isSourceFileFromExternalLibrary(file))
    .filter(({ fileName, text }) => SOURCE.test(fileName) && !TEST.test(relative(root, fileName)) && !isOutput(text));
  const lineAt = (file: ts.SourceFile, position: number): string =>
    `${shown(file.fileName)}:${file.getLineAndCharacterOfPosition(position).line + 1}`;
  for (const file of files) {
    const [error] = program.getSyntacticDiagnostics(file);
    if (!error) continue;
    const message = ts.flattenDiagnosticMessageText(error.messageText, ' ');
    throw new Failure(`${lineAt(file, error.start)}: ${message}`, 'Mend the syntax, and try again.');
  }
  const placeOf = (node: ts.Node): string => lineAt(node.getSourceFile(), node.getStart());
  return { ts, checker: program.getTypeChecker(), files: new Set(files), root, out, placeOf };
}

/** The nearest tsconfig.json counts, unless it lies outside the package. */
export function locateProject({ folder, tsconfig }: TypesOptions): { root: string; tsconfig: string | undefined } {
  if (tsconfig !== undefined) {
    if (!existsSync(resolve(folder, tsconfig)))
      throw new Failure(`${tsconfig} does not exist.`, 'Name a tsconfig.json that includes your entities.');
    const named = realpathSync(resolve(folder, tsconfig));
    return { root: dirname(named), tsconfig: named };
  }
  const start = realpathSync(folder);
  for (let root = start; ; root = dirname(root)) {
    if (existsSync(join(root, 'tsconfig.json'))) return { root, tsconfig: join(root, 'tsconfig.json') };
    if (existsSync(join(root, 'package.json'))) return { root, tsconfig: undefined };
    if (dirname(root) === root) return { root: start, tsconfig: undefined };
  }
}

/** A folder and those below it that may hold sources. */
export function foldersUnder(folder: string): string[] {
  const below = readdirSync(folder, { withFileTypes: true }).filter(
    (entry) => entry.isDirectory() && entry.name !== 'node_modules' && !entry.name.startsWith('.'),
  );
  return [folder, ...below.flatMap(({ name }) => foldersUnder(join(folder, name)))];
}

function openProject(root: string, tsconfig: string | undefined): Project {
  const { Project, ts } = loadTsMorph();
  let project: Project;
  try {
    project = new Project({ tsConfigFilePath: tsconfig, skipFileDependencyResolution: true });
  } catch (error) {
    throw new Failure(`${tsconfig} cannot be read: ${(error as Error).message}`, 'Mend it, and try again.');
  }
  const { types, typeRoots } = project.getCompilerOptions();
  project.compilerOptions.set({
    ...(tsconfig ? {} : { module: ts.ModuleKind.Preserve, moduleResolution: ts.ModuleResolutionKind.Bundler }),
    // Without this option the compiler drops `| null` from types.
    strictNullChecks: true,
    // Before TypeScript 6, every @types package was included unasked.
    types: types ?? ['*'],
    typeRoots: typeRoots ?? foldersAbove(root).map((folder) => join(folder, 'node_modules/@types')),
  });
  // A tsconfig.json may only refer to others.
  if (project.getSourceFiles().length === 0) {
    for (const folder of foldersUnder(root))
      for (const entry of readdirSync(folder, { withFileTypes: true }))
        if (entry.isFile() && SOURCE.test(entry.name)) project.addSourceFileAtPath(join(folder, entry.name));
  }
  return project;
}

function foldersAbove(folder: string): string[] {
  return dirname(folder) === folder ? [folder] : [folder, ...foldersAbove(dirname(folder))];
}

function usualOutput(project: Project, root: string): string {
  const configured = configuredOutput(root);
  if (configured !== undefined) return resolve(root, configured);
  const earlier = project
    .getSourceFiles()
    .filter((file) => isOutput(file.getFullText()) && !TEST.test(relative(root, file.getFilePath())))
    .map((file) => resolve(file.getFilePath()));
  if (earlier.length > 1) {
    const names = earlier.map((path) => relative(root, path));
    throw new Failure(`${listOf(names)} were each written by kindred types.`, 'Say which to write, with --out.');
  }
  // The compiler refuses a source outside rootDir.
  return earlier[0] ?? resolve(root, project.getCompilerOptions().rootDir ?? '.', 'kindred.types.ts');
}

/** The `declaredTypes` of the config, read as text. */
function configuredOutput(root: string): string | undefined {
  const { ts } = loadTsMorph();
  const config = configNames.map((name) => join(root, name)).find((path) => existsSync(path));
  if (!config) return undefined;
  const entry = descendantsOf(ts.createSourceFile(config, readFileSync(config, 'utf8'), ts.ScriptTarget.Latest))
    .filter((node) => ts.isPropertyAssignment(node) || ts.isShorthandPropertyAssignment(node))
    .find(({ name }) => 'text' in name && name.text === 'declaredTypes');
  if (!entry) return undefined;
  if (ts.isPropertyAssignment(entry) && ts.isStringLiteralLike(entry.initializer)) return entry.initializer.text;
  throw new Failure(
    `declaredTypes in ${relative(root, config)} is no plain string, and kindred types runs none of your code.`,
    'Write the path in quotes, or give --out.',
  );
}

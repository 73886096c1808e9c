// What `kindred types` and `kindred types --check` do.
import { existsSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import type { ts } from 'ts-morph';
import { Failure } from '../failures';
import type { Sources } from './compiler';
import { importFinder } from './imports';
import { decoratorsOf, findMappedClasses } from './mapped-classes';
import { membersOf, unstoredAccessorsOf } from './members';
import { isOutput, outputText, saysTheSame, type ClassEntry, type Reference } from './output-text';
import { readSources, type TypesOptions } from './project';
import type { Reader } from './value-types';

export interface TypesResult {
  /** The output, as an absolute path. */
  readonly file: string;
  /** The state in which the output file was found. */
  readonly state: 'missing' | 'stale' | 'current';
  readonly text: string;
  readonly classes: number;
  readonly warnings: readonly string[];
  /** The files that were read, without those of packages. */
  readonly sources: readonly string[];
}

/** Compares the output file with the sources, and writes nothing. */
export function checkTypes(options: TypesOptions): TypesResult {
  const sources = readSources(options);
  const { entries, warnings } = readClasses(sources);
  const text = outputText(entries);
  const present = readOutput(sources.out);
  return {
    file: sources.out,
    state: present === undefined ? 'missing' : saysTheSame(present, text) ? 'current' : 'stale',
    text,
    classes: entries.length,
    warnings,
    sources: Array.from(sources.files, ({ fileName }) => fileName),
  };
}

/** Leaves a current file untouched, so that no watcher restarts for it. */
export function generateTypes(options: TypesOptions): TypesResult {
  const result = checkTypes(options);
  if (result.state !== 'current') writeWhole(result.file, result.text);
  return result;
}

function readClasses(sources: Sources): { entries: ClassEntry[]; warnings: string[] } {
  const { ts, files } = sources;
  const { classes, likely, ruled } = findMappedClasses(sources);
  const importable = importFinder(sources);
  const isOwn = ({ valueDeclaration: node }: ts.Symbol): boolean =>
    node !== undefined && files.has(node.getSourceFile());
  for (const symbol of likely) {
    const isAbstract = ts.getCombinedModifierFlags(symbol.valueDeclaration!) & ts.ModifierFlags.Abstract;
    if (!isAbstract && importable(symbol)) classes.add(symbol);
  }
  const mapped = (symbol: ts.Symbol): Reference | undefined => {
    // A project's own decorator may make the class an entity.
    if (isOwn(symbol) && decoratorsOf(sources, symbol.valueDeclaration!).length > 0) classes.add(symbol);
    return classes.has(symbol) || ruled.has(symbol) ? importable(symbol) : undefined;
  };
  const reader: Reader = { ...sources, importable, mapped };

  const entries: ClassEntry[] = [];
  const warnings: string[] = [];
  // Iterating a Set also visits the items added meanwhile.
  for (const symbol of classes) {
    // The declarations of a package hide the types of private fields.
    if (!isOwn(symbol)) continue;
    const declaration = symbol.valueDeclaration!;
    const name = ts.getNameOfDeclaration(declaration)?.getText();
    const reference = importable(symbol);
    if (reference) entries.push({ class: reference, name, members: membersOf(reader, symbol) });
    else warnings.push(`${sources.placeOf(declaration)}: ${name ?? 'a class'} is left out, since it is not exported.`);
    for (const node of unstoredAccessorsOf(sources, symbol)) {
      const cause = `accessor ${node.name.getText()} is not stored. Make it a field, or mark it with @NotMapped().`;
      warnings.push(`${sources.placeOf(node)}: ${cause}`);
    }
  }
  return { entries, warnings: [...new Set(warnings)].sort() };
}

function readOutput(file: string): string | undefined {
  if (!existsSync(file)) return undefined;
  const text = attempt(file, 'read', () => readFileSync(file, 'utf8'));
  if (isOutput(text) || text.trim() === '') return text;
  throw new Failure(`${file} was not written by kindred types.`, 'Remove it, or name another file with --out.');
}

// The file is replaced by a rename, so that a compiler that watches it never reads half of it.
function writeWhole(file: string, text: string): void {
  const draft = `${file}.${process.pid}.tmp`;
  attempt(file, 'written', () => {
    mkdirSync(dirname(file), { recursive: true });
    try {
      writeFileSync(draft, text);
      renameSync(draft, file);
    } finally {
      rmSync(draft, { force: true });
    }
  });
}

function attempt<T>(file: string, verb: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    throw new Failure(`${file} could not be ${verb} (${code}).`, 'Name a file that you may write to, with --out.');
  }
}

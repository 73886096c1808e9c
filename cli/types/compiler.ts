// ts-morph brings a compiler of its own, so the project may be on any version of TypeScript.
import type * as TsMorph from 'ts-morph';
import { loadIfInstalled } from '../../lib/database/connections/optional-packages';
import { failure } from '../../lib/errors/messages';

/** A project's sources, parsed and bound. */
export interface Sources {
  readonly ts: typeof TsMorph.ts;
  readonly checker: TsMorph.ts.TypeChecker;
  /** The project's own files: no packages, declarations, tests or output of this command. */
  readonly files: ReadonlySet<TsMorph.ts.SourceFile>;
  /** The folder of the project. Its imports may lead out of it. */
  readonly root: string;
  /** The file to write. */
  readonly out: string;
  /** Where a node stands, as `src/book.ts:12`. */
  placeOf(node: TsMorph.ts.Node): string;
}

export function loadTsMorph(): typeof TsMorph {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- an optional peer, and slow to load
  const loaded = loadIfInstalled<typeof TsMorph>('ts-morph', () => require('ts-morph'));
  if (!loaded) throw failure('missing-package', 'ts-morph', 'kindred types');
  return loaded;
}

export function descendantsOf(node: TsMorph.ts.Node, found: TsMorph.ts.Node[] = []): TsMorph.ts.Node[] {
  found.push(node);
  node.forEachChild((child) => void descendantsOf(child, found));
  return found;
}

export function partsOf(type: TsMorph.ts.Type): readonly TsMorph.ts.Type[] {
  return type.isUnion() ? type.types : [type];
}

/** Points at the `class` keyword, since a class may have no name. */
export function symbolOfClass({ ts, checker }: Sources, node: TsMorph.ts.Node): TsMorph.ts.Symbol {
  return checker.getSymbolAtLocation(node.getChildren().find(({ kind }) => kind === ts.SyntaxKind.ClassKeyword)!)!;
}

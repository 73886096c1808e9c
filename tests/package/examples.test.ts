// The examples in doc comments compile against the same blog as those of the manual.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { faultsIn } from '../project/docs/compile-samples';
import { lineAt, read, root } from '../project/docs/pages';

// A decorator's example is on one line, in backticks: on a line of its own, an editor takes it for a tag.
const EXAMPLE = /@example(?: `(.+)`\n|\n +\* ```ts\n([^]*?) +\* ```\n)/g;

const sources = ['decorators', 'dialects', 'drivers', 'lib']
  .flatMap((folder) => readdirSync(join(root, folder), { recursive: true }).map((name) => `${folder}/${name}`))
  .filter((file) => file.endsWith('.ts'))
  .map((file) => ({ file, text: read(file) }));

test('every example in a doc comment compiles', () => {
  const examples = sources.flatMap(({ file, text }) =>
    Array.from(text.matchAll(EXAMPLE), ({ 1: inline, 2: fenced, index }) => ({
      // A page of its own, so that it sees nothing of the other examples.
      page: `${file}#${lineAt(text, index)}`,
      line: 1,
      language: 'ts',
      code: inline ?? fenced.replace(/^ +\* ?/gm, ''),
    })),
  );
  expect(examples).toHaveLength(sources.flatMap(({ text }) => text.match(/@example/g) ?? []).length);
  expect(faultsIn(examples)).toEqual([]);
}, 240_000);

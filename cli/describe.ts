// The commands that describe the model, and compare it with the database.
import { existsSync, readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { didYouMean } from '../lib/errors/wording';
import type { EntityType, Model } from '../lib/model/model';
import { findDrift } from '../lib/schema/drift/drift';
import { namesIn } from '../lib/schema/lists';
import { projectCommand } from './config';
import { UsageError } from './failures';
import { writeText } from './files';
import { count, note, paint, print } from './output';

const FENCED_DIAGRAM = /^```mermaid\r?\nerDiagram\b[^]*?^```/m;

export const explain = projectCommand({
  name: 'explain',
  argument: '[ENTITY]',
  summary: 'Prints each decision of the model, and its source',
  examples: ['kindred explain', 'kindred explain Post'],
  run({ project: { model }, db, argument: name }) {
    const names = name === undefined ? undefined : withBases(entityNamed(model, name));
    const blocks = db.model
      .explain()
      .split(/\n\n(?=\S)/)
      .filter((block) => !names || names.includes(/^[^\s.]*/.exec(block)![0]));
    print(blocks.map((block) => block.replace(/.*/, (head) => paint('bold', head))).join('\n\n'));
  },
});

export const diagram = projectCommand({
  name: 'diagram',
  summary: 'Prints an ER diagram of the tables, in Mermaid',
  options: { out: 'Writes it to a file. In a .md file it is fenced, and the text around it stays' },
  examples: ['kindred diagram', 'kindred diagram --out docs/model.md'],
  run({ db, given: { out } }) {
    const text = db.model.toMermaid().trimEnd();
    if (out !== undefined) writeText(resolve(out), /\.md$/i.test(out) ? inMarkdown(out, text) : `${text}\n`);
    print(out === undefined ? text : `Wrote ${out}`);
  },
});

export const drift = projectCommand({
  name: 'drift',
  summary: 'Compares the live database with the model',
  examples: ['kindred drift', 'kindred drift --config production.config.ts'],
  async run({ project: { session, model } }) {
    const found = await findDrift(session, model);
    if (found.length === 0) return print(paint('green', 'The database matches the model.'));
    print(found.join('\n'));
    note(`${count(found.length, 'difference')}. kindred migration list shows whether a migration is pending.`);
    return 'failed';
  },
});

function entityNamed(model: Model, wanted: string): EntityType {
  const types = model.entityTypes.filter(({ implicit }) => !implicit);
  const found =
    types.find(({ name }) => name === wanted) ?? types.find(({ name }) => name.toLowerCase() === wanted.toLowerCase());
  if (found) return found;
  throw new UsageError(`The model has no entity ${wanted}.`, didYouMean(wanted, namesIn(types)).trim());
}

function withBases({ name, base }: EntityType): string[] {
  return base ? [name, ...withBases(base)] : [name];
}

function inMarkdown(file: string, diagramText: string): string {
  const page = existsSync(file) ? readFileSync(file, 'utf8') : '';
  if (/[\0\uFFFD]/.test(page))
    throw new UsageError(`${file} is not UTF-8 text.`, 'Save it as UTF-8, or name another file.');
  const lineEnd = page.includes('\r\n') ? '\r\n' : '\n';
  const fenced = `\`\`\`mermaid\n${diagramText}\n\`\`\``.replaceAll('\n', lineEnd);
  if (FENCED_DIAGRAM.test(page)) return page.replace(FENCED_DIAGRAM, () => fenced);
  return (page.trim() === '' ? '' : page.trimEnd() + lineEnd + lineEnd) + fenced + lineEnd;
}

// The commands that describe the model, and compare it with the database.
import { existsSync, readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { didYouMean } from '../lib/errors/wording';
import type { EntityType, Model } from '../lib/model/model';
import { findDrift } from '../lib/schema/drift/drift';
import type { Command } from './command';
import { withProject } from './config';
import { exitCodes, UsageError } from './failures';
import { writeText } from './files';
import { count, note, paint, print } from './output';

const FENCED_DIAGRAM = /^```mermaid\r?\nerDiagram\b[^]*?^```/m;

export const explain: Command = {
  name: 'explain',
  argument: '[ENTITY]',
  summary: 'Prints each decision of the model, and its source',
  readsConfig: true,
  examples: ['kindred explain', 'kindred explain Post'],
  run: (given, name) =>
    withProject(given, ({ model }, db) => {
      const names = name === undefined ? undefined : withBases(entityNamed(model, name));
      const blocks = db.model
        .explain()
        .split(/\n\n(?=\S)/)
        .filter((block) => !names || names.includes(/^[^\s.]*/.exec(block)![0]));
      print(blocks.map((block) => block.replace(/.*/, (head) => paint('bold', head))).join('\n\n'));
      return exitCodes.well;
    }),
};

export const diagram: Command = {
  name: 'diagram',
  summary: 'Prints an ER diagram of the tables, in Mermaid',
  options: { out: 'Writes it to a file. In a .md file it is fenced, and the text around it stays' },
  readsConfig: true,
  examples: ['kindred diagram', 'kindred diagram --out docs/model.md'],
  run: (given) =>
    withProject(given, (_, db) => {
      const { out } = given;
      const text = db.model.toMermaid().trimEnd();
      if (out !== undefined) writeText(resolve(out), /\.md$/i.test(out) ? inMarkdown(out, text) : `${text}\n`);
      print(out === undefined ? text : `Wrote ${out}`);
      return exitCodes.well;
    }),
};

export const drift: Command = {
  name: 'drift',
  summary: 'Compares the live database with the model',
  readsConfig: true,
  examples: ['kindred drift', 'kindred drift --config production.config.ts'],
  run: (given) =>
    withProject(given, async ({ session, model }) => {
      const found = await findDrift(session, model);
      print(found.length === 0 ? paint('green', 'The database matches the model.') : found.join('\n'));
      if (found.length === 0) return exitCodes.well;
      note(`${count(found.length, 'difference')}. kindred migration list shows whether a migration is pending.`);
      return exitCodes.failed;
    }),
};

function entityNamed(model: Model, wanted: string): EntityType {
  const types = model.entityTypes.filter(({ implicit }) => !implicit);
  const found =
    types.find(({ name }) => name === wanted) ?? types.find(({ name }) => name.toLowerCase() === wanted.toLowerCase());
  if (found) return found;
  throw new UsageError(
    `The model has no entity ${wanted}.`,
    didYouMean(
      wanted,
      types.map(({ name }) => name),
    ).trim(),
  );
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

// The entity that `kindred init` writes, and its declared types.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { importSuffix } from './files';
import { outputText, saysTheSame, type MemberEntry } from './types/output-text';

export const STARTER_ENTITY = `import { Column, Entity } from 'kindred-orm';

@Entity()
export class Note {
  id = 0;
  @Column({ maxLength: 200 }) title = '';
  done = false;
  createdAt = new Date();
}
`;

/** What `kindred types` would write for the entity, so that a new project runs before ts-morph is installed. */
export function starterTypes(suffix: string): string {
  const members = new Map<string, MemberEntry>([
    ['id', { type: 'number', initial: 'set' }],
    ['title', { type: 'string', initial: 'set' }],
    ['done', { type: 'boolean', initial: 'set' }],
    ['createdAt', { type: 'datetime', initial: 'set' }],
  ]);
  return outputText([{ class: { from: `./note${suffix}`, path: ['Note'], name: 'Note' }, name: 'Note', members }]);
}

/** Whether the starter entity and its declared types are unedited, so that no compiler is needed to know that they agree. */
export function hasUneditedStarter(root: string): boolean {
  const files = { 'note.ts': STARTER_ENTITY, 'kindred.types.ts': starterTypes(importSuffix(root)) };
  const isUnedited = (path: string, text: string): boolean =>
    existsSync(path) && saysTheSame(readFileSync(path, 'utf8'), text);
  return ['src/db', 'db'].some((folder) =>
    Object.entries(files).every(([name, text]) => isUnedited(join(root, folder, name), text)),
  );
}

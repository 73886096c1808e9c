// Many edits of a class change only its declared types. Until those are written anew, the model does not show the edit.
import { dirname, resolve } from 'node:path';
import { DECLARED } from '../lib/conventions/discovery/declared-members';
import { KindredError } from '../lib/errors/errors';
import type { Model } from '../lib/model/model';
import type { Project } from '../lib/schema/migrations/project';
import type { Given } from './command';
import { findConfig } from './config';
import { Failure, shown } from './failures';
import { warn } from './output';
import { hasUneditedStarter } from './starter-files';
import { checkTypes } from './types/generate';

/** What is wrong with the declared types that the model uses, if it uses any. */
export function staleTypes({ model }: Project, { config, tsconfig }: Given): string[] {
  if (!usesDeclaredTypes(model)) return [];
  const folder = dirname(findConfig(config));
  // A new project has no ts-morph yet.
  if (model.entityTypes.every(({ name }) => name === 'Note') && hasUneditedStarter(folder)) return [];
  try {
    const { state, file } = checkTypes({ folder, tsconfig: tsconfig && resolve(tsconfig) });
    // The declared types may come from a package, and then there is no file to check.
    if (state === 'missing')
      warn(
        `The declared types were not checked: there is no ${shown(file)}. Name their file as declaredTypes in the config.`,
      );
    if (state !== 'stale') return [];
    const command = `npx kindred types${tsconfig ? ` --tsconfig ${tsconfig}` : ''}`;
    return [`${shown(file)} is stale, so the model may lack changes that the classes have. Run \`${command}\`.`];
  } catch (error) {
    if (!(error instanceof Failure || error instanceof KindredError)) throw error;
    warn(`The declared types were not checked: ${error.message}`);
    return [];
  }
}

function usesDeclaredTypes({ entityTypes }: Model): boolean {
  return entityTypes.some(({ properties, foreignKeys }) =>
    [...properties, ...foreignKeys].some(({ sources }) => Object.values(sources).join().includes(DECLARED)),
  );
}

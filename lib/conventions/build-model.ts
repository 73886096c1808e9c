import { ModelError } from '../errors/errors';
import type { ModelFacts } from '../metadata/fluent-facts';
import { isClass, type Class } from '../metadata/types';
import type { Model } from '../model/model';
import { discoverClasses } from './discovery/discover-classes';
import { createEntityTypes } from './discovery/entity-types';
import { isEnum, optionRules, validOptions } from './discovery/option-rules';
import { refuseRenamedClasses } from './discovery/renamed-classes';
import { ModelBuild } from './drafts/drafts';
import { checkBehaviours } from './entities/behaviours';
import { addDiscriminators } from './entities/discriminators';
import { findKeys } from './entities/keys';
import { finishModel } from './finish';
import { createProperties } from './properties/properties';
import { checkValueRules } from './properties/value-rules';
import { checkCollectionKeys, findCollectionKeys } from './relationships/collection-keys';
import { relateKeyProperties } from './relationships/declared-foreign-keys';
import { decideDeleteRules } from './relationships/delete-rules';
import { findForeignKeys } from './relationships/foreign-keys';
import { settleTypes } from './relationships/key-types';
import { createJoinTables, routeThroughJoinEntities } from './relationships/many-to-many';
import { createNavigations } from './relationships/navigations';
import { pairNavigations } from './relationships/pairing';
import { createRelationships } from './relationships/relationships';
import { createIndexes } from './tables/indexes';
import { linkChildTables, placeForeignKeys } from './tables/table-references';
import { layOutTables } from './tables/tables';
import { findValidity } from './tables/validity';

// Each pass runs once and relies on those before it. A pass reports what is wrong and goes on with the rest.
const passes: readonly ((build: ModelBuild) => void)[] = [
  checkModelOptions,
  (build) => createEntityTypes(build, discoverClasses(build)),
  refuseRenamedClasses,
  createProperties,
  createNavigations,
  findKeys,
  addDiscriminators,
  pairNavigations,
  createRelationships,
  relateKeyProperties,
  routeThroughJoinEntities,
  findCollectionKeys,
  findForeignKeys,
  createJoinTables,
  decideDeleteRules,
  settleTypes,
  linkChildTables,
  layOutTables,
  checkValueRules,
  checkCollectionKeys,
  checkBehaviours,
  findValidity,
  createIndexes,
  placeForeignKeys,
];

/** The frozen model of these classes and all that they reach, or a ModelError with every problem. */
export function buildModel(registered: ReadonlySet<Class>, facts: ModelFacts, context: { name: string }): Model {
  const build = new ModelBuild(registered, facts, context);
  for (const pass of passes) pass(build);
  const { problems } = build;
  if (problems.length > 0) throw new ModelError(problems);
  return finishModel(build);
}

function checkModelOptions(build: ModelBuild): void {
  const { facts } = build;
  const site = { owner: 'model', fluent: true };
  const check = <T extends object>(source: string, rules: keyof typeof optionRules, options: T): Partial<T> =>
    validOptions(build, site, source, optionRules[rules], options);

  facts.naming = check('useNaming()', 'model', { naming: facts.naming }).naming ?? 'snake_case';
  facts.onDelete = check('defaultOnDelete()', 'model', { onDelete: facts.onDelete }).onDelete;
  for (const [valueClass, { type, options }] of facts.typeRules) {
    const source = 'columnsOfType()';
    if (!isClass(valueClass) && !isEnum(valueClass)) build.report('not-a-class', site, source);
    const valid = check(source, 'column', options);
    for (const option of ['name', 'field', 'generated'] as const) {
      if (valid[option] !== undefined) build.report('invalid-option', site, source, `${option} belongs on one member`);
    }
    facts.typeRules.set(valueClass, { type: check(source, 'arguments', { type }).type ?? 'string', options: valid });
  }
  for (const { which } of facts.rules) {
    if (!isClass(which) && typeof which?.having !== 'string') build.report('not-a-class', site, 'each()');
  }
}

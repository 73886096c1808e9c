import { edit, type Site } from '../../errors/edits';
import { decoratedFacts } from '../../metadata/decorated-facts';
import type { ClassFacts } from '../../metadata/facts';
import type { EntityOptions, Factory } from '../../metadata/options';
import { hasPrivateMembers, lineageOf, takesNoArguments, type Class } from '../../metadata/types';
import { applySettings, sourceOf, type ClassDescription, type Settings } from '../drafts/descriptions';
import type { ModelBuild } from '../drafts/drafts';
import { describeMembers } from './describe-members';
import { optionRules, validOptions } from './option-rules';
import { refuseStaleTypes } from './stale-types';

/** One instance of each class is shared by all models, since a constructor may have side effects. */
const samples = new WeakMap<Class, object>();

/**
 * @param fluentFacts what the fluent API says about each class in the lineage, the weakest first
 * @param place the nearest base class that is an entity itself, or where an owned class is used
 */
export function describeClass(
  build: ModelBuild,
  type: Class,
  fluentFacts: (type: Class) => readonly ClassFacts[],
  { baseEntity, within, create: ofOwned }: { baseEntity?: Class; within?: Site['within']; create?: Factory },
): ClassDescription {
  const lineage = lineageOf(type);
  const decorated = lineage.map(decoratedFacts);
  const configured = lineage.map(fluentFacts);
  const factsFrom = (top: number): ClassFacts[] => [...decorated.slice(top), ...configured.slice(top)].flat();
  const fluent = decorated.every((facts) => facts.length === 0);
  const settings = entitySettings(build, { owner: type.name, fluent }, factsFrom(-1));
  const site = { owner: settings.name?.value ?? type.name, fluent, within, options: Object.keys(settings) };

  const create = settings.create?.value ?? ofOwned;
  const callable = takesNoArguments(type);
  // An abstract class is never instantiated.
  const isMade = !create && !settings.abstract?.value;
  if (isMade && !callable && hasPrivateMembers(type)) {
    const cause = 'has #private members, which only its constructor can create, and the constructor takes parameters';
    const option = `create: (values) => new ${type.name}(/* from values */)`;
    const fix = within ? `give its @Owned the option { ${option} }` : edit.entityOption(site, option);
    build.report('unreachable-member', site, cause, fix);
  }
  const made = (): object => new (type as new () => object)();
  const instantiate = callable && !create ? made : (): object => Object.create(type.prototype as object) as object;
  if (callable && !samples.has(type) && !build.unconstructable.has(type)) {
    try {
      samples.set(type, made());
    } catch (error) {
      build.unconstructable.add(type);
      if (!create) build.report('constructor-failed', site, (error as Error | undefined)?.message ?? String(error));
    }
  }
  const sample = samples.get(type);
  if (isMade && sample && (within ? Object.isFrozen(sample) : !Object.isExtensible(sample))) {
    const fix = "declare the constructor's parameters, so that Kindred does not call it";
    const cause = 'is frozen or sealed by its constructor, so a row cannot be loaded into it';
    build.report('unsupported-shape', site, cause, fix);
  }
  const description: ClassDescription = {
    class: type,
    site,
    settings,
    facts: factsFrom(baseEntity ? lineage.indexOf(baseEntity) + 1 : 0),
    declarations: factsFrom(0).flatMap((facts) => facts.members),
    members: new Map(),
    instantiate,
    create,
    sample,
    failed: new Set(),
  };
  describeMembers(build, description);
  refuseStaleTypes(build, description);
  return description;
}

function entitySettings(build: ModelBuild, site: Site, facts: readonly ClassFacts[]): Settings<EntityOptions> {
  const settings: Settings<EntityOptions> = {};
  for (const declaration of facts.flatMap(({ entity }) => entity)) {
    const source = sourceOf(declaration, site.owner);
    const options = validOptions<EntityOptions>(build, site, source, optionRules.entity, declaration.options);
    applySettings(settings, options, source, declaration.fluent);
  }
  return settings;
}

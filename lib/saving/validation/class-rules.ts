// Runs class-validator's rules on the entities that a save would write.
import type * as ClassValidator from 'class-validator';
import { loadIfInstalled } from '../../database/connections/optional-packages';
import type { ValidationFailure } from '../../errors/errors';
import { failure } from '../../errors/messages';
import { isPlainObject, type Class } from '../../metadata/types';
import { documentsOf, elementsIn, holderFor } from '../../model/documents';
import { holderOf, ownedValues } from '../../model/instances';
import { isNavigation, memoize } from '../../model/lookups';
import type { EntityType, Member, Property, Structure } from '../../model/model';
import { isUnset } from '../../model/values';
import type { Change } from '../../tracking/detect/change';
import { isUnknown } from '../../tracking/entries/member-values';
import { UNLOADED, peek, withoutLoadingChecks } from '../../tracking/navigations/navigation-slots';

type Validator = typeof ClassValidator;

let loaded: { validator: Validator | undefined } | undefined;

/** @param demanded whether a missing class-validator is an error, instead of a reason to skip the rules */
export async function brokenClassRules(writes: readonly Change[], demanded: boolean): Promise<ValidationFailure[]> {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- an optional peer, loaded on first use
  loaded ??= { validator: loadIfInstalled<Validator>('class-validator', () => require('class-validator')) };
  const { validator } = loaded;
  if (!validator && demanded) throw failure('missing-package', 'class-validator', 'The option validate');
  if (!validator) return [];

  const rulesOf = memoize((structure: Structure) => rulesFor(validator, structure));
  const checks: Promise<ValidationFailure[]>[] = [];
  for (const change of writes) {
    if (!change.storesValues || change.type.implicit || change.entry.loadState === 'stub') continue;
    const { entity } = change.entry;
    const rules = rulesOf(change.type);
    if (rules !== 'none')
      checks.push(check(validator, change, { structure: change.type, holder: entity, path: '' }, rules));
    if (ownedValues(change.type).length + documentsOf(change.type).length === 0) continue;
    for (const part of ownedParts(change.type, entity))
      if (rulesOf(part.structure) !== 'none') checks.push(check(validator, change, part, rulesOf(part.structure)));
  }
  return (await Promise.all(checks)).flat();
}

type Rules = 'none' | 'flat' | 'nested';

function rulesFor(validator: Validator, structure: Structure): Rules {
  const on = (type: object): { type: string; propertyName: unknown }[] =>
    validator.getMetadataStorage().getTargetValidationMetadatas(type as Class, '', false, false);
  // A rule compiled as a standard decorator on a getter or accessor does not throw, but registers on Function.
  for (const { propertyName } of on(Function)) {
    const name = typeof propertyName === 'object' ? (propertyName as DecoratorContext | null)?.name : undefined;
    if (name !== undefined && name in structure.class.prototype)
      throw failure(
        'invalid-argument',
        `The decorator of class-validator on ${structure.class.name}.${String(name)}`,
        'compiled with "experimentalDecorators": true, since that package does not know standard decorators',
      );
  }
  const rules = on(structure.class);
  if (rules.length === 0) return 'none';
  return rules.some(({ type }) => type === validator.ValidationTypes.NESTED_VALIDATION) ? 'nested' : 'flat';
}

/** An entity, or an owned value in it. */
interface Part {
  readonly structure: Structure;
  readonly holder: object;
  readonly path: string;
  /** The member that a Map's key will fill. */
  readonly filled?: Property;
}

function* ownedParts(
  type: EntityType,
  whole: object,
  pathOf = (name: string) => name,
  filled?: Property,
): Generator<Part> {
  for (const structure of ownedValues(type)) {
    const holder = holderOf(whole, structure);
    if (holder) yield { structure, holder, path: `${pathOf(structure.name)}.`, filled };
  }
  for (const { document, name, owner, field } of documentsOf(type)) {
    const { value, element, positionOrKey } = document!;
    for (const { item, at } of value.kind === 'owned' ? elementsIn(document!, holderOf(whole, owner)?.[field]) : []) {
      const pathInside = (inner: string): string => pathOf(name) + at + inner.slice(name.length);
      yield* ownedParts(element, holderFor(document!, item), pathInside, positionOrKey);
    }
  }
}

async function check(validator: Validator, change: Change, part: Part, rules: Rules): Promise<ValidationFailure[]> {
  const { structure, holder, path, filled } = part;
  const { entity } = change.entry;
  // class-validator finds rules by an object's class, but an owned value may be a plain object.
  const checked: object = isPlainObject(holder)
    ? (Object.create(structure.class.prototype as object, Object.getOwnPropertyDescriptors(holder)) as object)
    : holder;
  const named = (property: string): [string, Member] | undefined =>
    [...structure.members].find(([name, { field }]) => [name, field].includes(property));
  const errors = await withoutLoadingChecks(() =>
    rules === 'nested'
      ? validateNested(validator, checked, (property) => isValidatedSeparately(named(property)?.[1]))
      : validator.validate(checked, OPTIONS),
  );
  return errors.flatMap((error) => {
    const [name = error.property, member] = named(error.property) ?? [];
    if (member && (isLeftToKindred(change, member) || isCompletedLater(member, error.value, filled))) return [];
    return flatten(entity, isValidatedSeparately(member) ? { ...error, children: [] } : error, path + name);
  });
}

/** Owned values and related entities are validated on their own, and not as members of this object. */
function isValidatedSeparately(member: Member | undefined): boolean {
  return member !== undefined && (member.kind !== 'property' || member.document?.value.kind === 'owned');
}

/** A generated key, or a foreign key that a navigation gives, has no value yet. An unloaded navigation is unknown. */
function isLeftToKindred({ entry, assigned, values }: Change, member: Member): boolean {
  if (isNavigation(member)) return peek(entry.entity, member) === UNLOADED;
  if (member.kind !== 'property') return false;
  return isUnknown(entry, member) || (assigned.has(member) && values[member.index] !== null);
}

/** The save gives an element its Map's key and its defaults afterwards. */
function isCompletedLater(member: Member, value: unknown, filled: Property | undefined): boolean {
  if (member.kind !== 'property' || !member.declaringType.partOf) return false;
  return member === filled ? isUnset(value) : value === undefined && member.default !== undefined;
}

function flatten(entity: object, error: ClassValidator.ValidationError, property: string): ValidationFailure[] {
  return [
    ...Object.values(error.constraints ?? {}).map((message) => ({ entity, property, message })),
    ...(error.children ?? []).flatMap((child) => flatten(entity, child, `${property}.${child.property}`)),
  ];
}

type Errors = ClassValidator.ValidationError[];

/** What is used of `ValidationExecutor`, which the package does not export. It is the same in 0.14 and 0.15. */
interface Executor {
  readonly awaitingPromises: Promise<unknown>[];
  execute(object: object, schema: string | undefined, errors: Errors): void;
  nestedValidations(value: unknown, rules: { propertyName: string }[], error: Errors[number]): void;
  stripEmptyErrors(errors: Errors): Errors;
}

type ExecutorClass = new (validator: ClassValidator.Validator, options: ClassValidator.ValidatorOptions) => Executor;

const MAX_LEVELS = 500;

const OPTIONS: ClassValidator.ValidatorOptions = { forbidUnknownValues: false };

/**
 * Like class-validator's `validate`, but visits each object only once.
 * @param stopsAt whether the objects in a member are validated separately, and so are skipped here
 */
async function validateNested(
  validator: Validator,
  object: object,
  stopsAt: (member: string) => boolean,
): Promise<Errors> {
  const Bounded = boundedExecutorOf(validator);
  if (!Bounded) return validator.validate(object, OPTIONS);
  const executor = new Bounded(stopsAt);
  const errors: Errors = [];
  executor.execute(object, undefined, errors);
  await Promise.all(executor.awaitingPromises);
  return executor.stripEmptyErrors(errors);
}

/**
 * class-validator follows @ValidateNested wherever it leads, and has no option against a cycle. Its executor is
 * extended, so that rules still see the user's own objects and nothing of the package is patched.
 */
const boundedExecutorOf = memoize((validator: Validator) => {
  const Base = loadIfInstalled<{ ValidationExecutor: ExecutorClass }>(
    'class-validator/cjs/validation/ValidationExecutor',
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- an optional peer, loaded on first use
    () => require('class-validator/cjs/validation/ValidationExecutor'),
  )?.ValidationExecutor;
  if (!Base) return null;
  return class extends Base {
    private readonly seen = new Set<object>();
    private level = 0;
    private isStopped = false;

    constructor(private readonly stopsAt: (member: string) => boolean) {
      super(validator.getFromContainer(validator.Validator), OPTIONS);
    }

    override execute(object: object, schema: string | undefined, errors: Errors): void {
      if (!this.isStopped && this.seen.size < this.seen.add(object).size) super.execute(object, schema, errors);
    }

    override nestedValidations(value: unknown, rules: { propertyName: string }[], error: Errors[number]): void {
      if (rules.length === 0) return;
      if (this.level === 0) this.isStopped = this.stopsAt(rules[0]!.propertyName);
      if (this.level === MAX_LEVELS) {
        error.constraints = { nestedValidation: `is nested more than ${MAX_LEVELS} levels deep` };
        return;
      }
      this.level++;
      super.nestedValidations(value, rules, error);
      this.level--;
    }
  };
});

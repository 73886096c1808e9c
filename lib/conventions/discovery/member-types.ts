// What a member's own facts say about its column type. Keys and foreign keys settle the open cases later.
import { nameOf, type Site } from '../../errors/edits';
import { listOf, literal } from '../../errors/wording';
import type { ColumnOptions } from '../../metadata/options';
import { columnTypes, type ColumnType } from '../../metadata/types';
import { descriptors, hasTrait } from '../../model/column-types';
import type { ValueType } from '../../model/model';
import type { MemberDescription } from '../drafts/descriptions';
import type { ModelBuild, PropertyDraft } from '../drafts/drafts';
import { DECLARED, declaredColumnType } from './declared-members';
import { valueClassOf } from './member-roles';
import { optionRules } from './option-rules';

const DEFAULT_PRECISION = 18;
const DEFAULT_SCALE = 2;

// By name, because a test runner or a `vm` context has built-in classes of its own.
const builtInTypes = new Map<string, ColumnType>([
  ['String', 'string'],
  ['Number', 'double'],
  ['Boolean', 'boolean'],
  ['BigInt', 'bigint'],
  ['Date', 'datetime'],
  ['Buffer', 'binary'],
  ['Uint8Array', 'binary'],
]);

export interface ColumnTyping {
  readonly type: ValueType;
  readonly inferred: PropertyDraft['inferred'];
  readonly source: string;
  /** The member's own options, over those of `columnsOfType()`. */
  readonly options: ColumnOptions;
}

/** `nullable` is left to `requirementOf`, which weighs it against other settings. */
const sharedOptions = Object.keys(optionRules.column).filter((name) => name !== 'nullable') as (keyof ColumnOptions)[];

export function columnTypeOf(build: ModelBuild, member: MemberDescription): ColumnTyping {
  const { settings, site, declared } = member;
  const valueClass = valueClassOf(member);
  const given = settings.type?.value;
  const { typeRules } = build.facts;
  const declaredEnum = declared?.as ? undefined : declared?.enum;
  const candidate = typeRules.get(settings.enum?.value ?? (typeRules.has(declaredEnum) ? declaredEnum : valueClass));
  const rule = candidate && (given ?? candidate.type) === candidate.type ? candidate : undefined;
  const options: ColumnOptions = { ...rule?.options };
  for (const name of sharedOptions) if (settings[name]) options[name] = settings[name].value as never;
  const { converter, maxLength, precision, scale, storedAs } = options;
  const ofEnum = options.enum && !converter ? typeOfValues(enumValues(options.enum)) : undefined;
  // With a converter, the member's own type says nothing about what is stored.
  const ofDeclared = declared && declaredColumnType(declared);
  const seen = converter
    ? undefined
    : (ofEnum ?? ofDeclared ?? builtInTypes.get(valueClass?.name ?? '') ?? typeOfValues([options.default], 'double'));
  const kind = given ?? rule?.type ?? seen;
  // Declared enum values apply only if the member keeps its own type, or `columnsOfType()` names that enum.
  if (declaredEnum && (kind === seen || (rule && typeRules.has(declaredEnum)))) options.enum ??= declaredEnum;
  const open = seen === 'double' ? 'number' : seen === 'string' ? 'string' : undefined;
  const refuse = (name: keyof ColumnOptions, cause: string): void =>
    build.report('invalid-option', site, sourceOfOption(site, settings[name]), cause);

  let type: ValueType = { kind: kind ?? 'string' };
  if (kind === 'decimal') {
    type = { kind, precision: precision ?? DEFAULT_PRECISION, scale: scale ?? DEFAULT_SCALE };
    const cause = `the scale, ${type.scale}, exceeds the precision, ${type.precision}`;
    if (type.scale! > type.precision!) refuse(scale === undefined ? 'precision' : 'scale', cause);
  } else if (kind && (precision ?? scale) !== undefined) {
    refuse(precision === undefined ? 'scale' : 'precision', "precision and scale need the type 'decimal'");
  }
  if (maxLength !== undefined) {
    if (hasTrait(type, 'sized')) type = { kind: type.kind, maxLength };
    else refuse('maxLength', `maxLength needs the type ${typesWhere((kind) => hasTrait({ kind }, 'sized'))}`);
  }
  if (storedAs !== undefined) {
    const hasForm = (kind: ColumnType): boolean => descriptors[kind].storedForms?.includes(storedAs) ?? false;
    if (hasForm(type.kind)) type = { ...type, storedAs };
    else refuse('storedAs', `storedAs: ${literal(storedAs)} needs the type ${typesWhere(hasForm)}`);
  }
  if (settings.as && kind !== 'json' && member.role === 'column') refuse('as', "as needs the type 'json'");
  return {
    type,
    inferred: kind === undefined ? 'unknown' : given || rule ? undefined : open,
    source:
      settings.type?.source ?? (rule ? 'columnsOfType()' : ofDeclared ? DECLARED : "convention: the member's type"),
    options,
  };
}

/** An option that the member does not set itself comes from `columnsOfType()`. */
export function sourceOfOption(site: Site, setting: { source: string } | undefined): string {
  return setting?.source ?? `columnsOfType() on ${nameOf(site)}`;
}

export function enumValues(source: object): unknown[] {
  return Array.isArray(source) ? source : enumMembers(source).map(([, value]) => value);
}

/** Leaves out the reverse mappings of a numeric enum. In an array, each value is its own name. */
export function enumMembers(source: object): [name: string, value: unknown][] {
  if (Array.isArray(source))
    return source.flatMap((value: unknown) => (value === Object(value) ? [] : [[String(value), value]]));
  const members = source as Record<string, unknown>;
  const isReverse = (key: string, value: unknown): boolean =>
    typeof value === 'string' && typeof members[value] === 'number' && String(members[value]) === key;
  return Object.entries(members).filter(([key, value]) => !isReverse(key, value));
}

function typesWhere(accepts: (kind: ColumnType) => boolean): string {
  return listOf(columnTypes.filter(accepts).map(literal), 'or');
}

function typeOfValues(values: readonly unknown[], whole: ColumnType = 'int'): ColumnType | undefined {
  if (values.every(Number.isInteger)) return whole;
  const [name, ...others] = new Set(values.map((value) => (value as object | undefined)?.constructor?.name));
  return others.length === 0 ? builtInTypes.get(name ?? '') : undefined;
}

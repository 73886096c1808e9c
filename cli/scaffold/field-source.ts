// The declaration of one field. It states only what the initialiser and the conventions do not, under any compiler.
import { literal } from '../../lib/errors/wording';
import { descriptors, hasTrait, isPrimitive } from '../../lib/model/column-types';
import { call, firstNamed, objectText, type Entity, type Field, type Options, type Plan } from './plan';

export interface MemberSource {
  readonly decorators: string[];
  readonly declaration: string;
  /** The names that it uses from other files. */
  readonly uses: readonly string[];
}

export function fieldSource(plan: Plan, entity: Entity, field: Field): MemberSource {
  const { column, name, type } = field;
  const options = optionsOf(plan, entity, field);
  const typing = descriptors[type.kind].typescript;
  const annotation = options.enum ? column.labels!.map(literal).join(' | ') : typing.type;
  const isFilled = Boolean(options.default ?? options.defaultSql ?? options.computedSql);
  const blank = column.nullable || isFilled || options.enum ? undefined : typing.blank;
  const isKey = entity.key.includes(field);
  const hasUsualKey = entity.key.length === 1 && firstNamed(entity, ['id', `${entity.name}Id`]) === field;

  const isTold = blank !== undefined && !options.converter && tellsType(plan, entity, field);
  const args = [!isTold && literal(type.kind), objectText(options)];
  const decorators: string[] = [];
  if (isKey && !hasUsualKey) decorators.push(call('@Key', args.some(Boolean) && literal(type.kind), args[1]));
  else if (args.some(Boolean)) decorators.push(call('@Column', ...args));
  if (!column.nullable && !isKey && blank === undefined) decorators.push('@Required()');

  const full = column.nullable && annotation !== 'unknown' ? `${annotation} | null` : annotation;
  let declaration = `${options.computedSql ? 'readonly ' : ''}${name}!: ${full};`;
  if (blank !== undefined) declaration = `${name} = ${blank};`;
  else if (column.nullable && !isFilled) declaration = `${name}: ${full} = null;`;
  return { decorators, declaration, uses: [blank === undefined ? annotation : '', options.converter ? 'asText' : ''] };
}

function optionsOf(plan: Plan, entity: Entity, field: Field): Options {
  const { dialect, scheme } = plan;
  const { column, name, type } = field;
  const { key, readOnly } = entity;
  const role = roleOf(plan, entity, field);
  const isInteger = hasTrait(type, 'integer');
  const isGenerated = column.generatesKey && isInteger && role !== 'foreign key';
  const usualType = dialect.schema.columnType(type, false, undefined);
  const hasUsualType =
    readOnly ||
    column.declared === '' ||
    (column.type?.kind === type.kind && dialect.introspection.storesAs(column, usualType));
  const initial = readOnly || isGenerated ? {} : defaultOf(plan, field, role === 'foreign key');
  const wouldGenerate =
    key.length === 1 && key[0] === field && isInteger && role !== 'foreign key' && !objectText(initial);
  return {
    name: scheme.column(name) !== column.name && literal(column.name),
    maxLength: type.maxLength?.toString(),
    precision: type.precision?.toString(),
    scale: type.scale?.toString(),
    storedAs: type.storedAs && literal(type.storedAs),
    // The other database gets the usual type.
    dbType: !hasUsualType && objectText({ [dialect.introspection.dialectName]: literal(column.declared) }),
    enum: column.labels?.length ? `[${column.labels.map(literal).join(', ')}]` : undefined,
    converter: field.castsText && !role && call('asText', literal(column.declared.split(' collate ')[0] || 'text')),
    generated: wouldGenerate && !isGenerated && 'false',
    ...initial,
    computedSql: readOnly || column.computed === undefined ? undefined : literal(column.computed),
  };
}

function defaultOf({ dialect }: Plan, { column, type, castsText }: Field, isForeignKey: boolean): Options {
  if (column.default === undefined) return {};
  const isPrintable = !castsText && isPrimitive(type);
  const value = isPrintable ? dialect.introspection.constantOf(type, column.default) : undefined;
  if (typeof value === 'string' && value.length <= (type.maxLength ?? Infinity)) return { default: literal(value) };
  if (typeof value === 'bigint') return { default: `${value}n` };
  if (typeof value === 'boolean' || (typeof value === 'number' && (type.kind !== 'int' || (value | 0) === value)))
    return { default: String(value) };
  // A model refuses `defaultSql` on a foreign key. The final comparison with the database reports the missing default.
  return isForeignKey ? {} : { defaultSql: literal(column.default) };
}

/** Whether a blank initialiser is enough for the conventions to arrive at the field's type. */
function tellsType(plan: Plan, entity: Entity, field: Field): boolean {
  const role = roleOf(plan, entity, field);
  const { kind } = field.type;
  if (role !== 'foreign key') return kind === 'int' ? role === 'key' : kind !== 'double' || !role;
  // An untyped foreign key would also take the key's length and database type.
  const targets = entity.links.flatMap(({ fields, targets }) => targets[fields.indexOf(field)] ?? []);
  return targets.every(({ column }) => column.declared === field.column.declared);
}

function roleOf({ entities }: Plan, entity: Entity, field: Field): 'foreign key' | 'key' | undefined {
  if (entity.links.some(({ fields }) => fields.includes(field))) return 'foreign key';
  const isReferredTo = entities.some(({ links }) => links.some(({ targets }) => targets.includes(field)));
  return isReferredTo || entity.key.includes(field) ? 'key' : undefined;
}

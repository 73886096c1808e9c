// Pass: navigations in both directions, with pure join tables folded into many-to-many.
import { literal } from '../../lib/errors/wording';
import { compareNames, foreignKeyName, joinNames, memberCase, wordsOf } from '../../lib/model/names';
import { declaredIndexes } from './indexes';
import { firstNamed, objectText, sameItems, type Entity, type Link, type Options, type Plan } from './plan';
import { plural, singular } from './words';

export function planNavigations(plan: Plan): void {
  const all = plan.entities.flatMap(({ links }) => links);
  const joins = plan.entities.filter((entity) => isPureJoin(plan, entity, all));
  plan.entities = plan.entities.filter((entity) => !joins.includes(entity));
  const links = all.filter(({ dependent }) => !joins.includes(dependent));
  const pairs = [
    ...links.map(({ dependent, principal }) => [dependent, principal]),
    ...joins.map((join) => join.links.map(({ principal }) => principal)),
  ];
  const isOnly = (first: Entity, second: Entity): boolean =>
    pairs.filter(([one, other]) => (one === first && other === second) || (one === second && other === first))
      .length === 1;

  // References choose their names before collections do.
  const names = links.map((link) => link.dependent.members.claim(...referenceNames(link)));
  const inverses = links.map((link, at) =>
    addReference(plan, link, names[at]!, isOnly(link.dependent, link.principal)),
  );
  for (const add of inverses) add();
  for (const join of joins) {
    const [first, second] = join.links.toSorted((one, other) => compareNames(one.principal.name, other.principal.name));
    addManyToMany(plan, first!, second!, isOnly(first!.principal, second!.principal));
  }
}

/** Whether a table has just two foreign keys, which make up its key, and nothing that a many-to-many would lose. */
function isPureJoin(plan: Plan, entity: Entity, all: readonly Link[]): boolean {
  const { table, links, fields, key } = entity;
  const isPlain = ({ source, principal, targets, fields: own }: Link): boolean =>
    targets === principal.key &&
    principal.table.schema === table.schema &&
    (source.onDelete === 'cascade' || source.onDelete === 'restrict') &&
    own.every(
      ({ column }, at) =>
        column.default === undefined && plan.dialect.introspection.storesAs(column, targets[at]!.column.declared),
    );
  return (
    links.length === 2 &&
    table.foreignKeys.length === 2 &&
    table.columns.length === key.length &&
    sameItems(fields, [...links[0]!.fields, ...links[1]!.fields]) &&
    links.every(isPlain) &&
    table.checks.length === 0 &&
    declaredIndexes(plan, entity).length === 0 &&
    all.every(({ principal }) => principal !== entity)
  );
}

/** Adds the reference, and returns a function that adds its inverse. */
function addReference(plan: Plan, link: Link, name: string, isOnly: boolean): () => void {
  const { source, dependent, principal, fields, targets } = link;
  const uniques = declaredIndexes(plan, dependent).filter(({ index }) => index.unique && !index.where);
  const isUnique = sameItems(fields, dependent.key) || uniques.some((index) => sameItems(index.fields, fields));
  const required = fields.every(({ column }) => !column.nullable);
  // A delete rule that no model can express is left for the final comparison with the database to report.
  const canSay = source.onDelete !== 'setDefault' && !(required && source.onDelete === 'setNull');
  const onDelete = canSay ? source.onDelete : 'restrict';
  dependent.navigations.push({
    name,
    target: principal,
    holds: required ? 'one' : 'optional',
    options: {
      onDelete: onDelete !== (required ? 'cascade' : 'setNull') && literal(onDelete),
      principalKey: targets !== principal.key && `[${targets.map((target) => literal(target.name)).join(', ')}]`,
    },
    foreignKey: isUnique || !isFoundByName(link, name) ? fields : undefined,
  });

  return () => {
    const plain = isUnique ? memberCase(dependent.name) : plural(memberCase(dependent.name));
    const told = joinNames(plain, 'by', stemOf(link) ?? name);
    const special = dependent === principal && name === 'parent' && !isUnique ? 'children' : undefined;
    const preferred = special ?? (isOnly && dependent !== principal ? plain : told);
    principal.navigations.push({
      name: principal.members.claim(preferred, told),
      target: dependent,
      holds: isUnique ? 'optional' : 'many',
      options: {},
      inverse: isUnique || !isOnly ? name : undefined,
    });
  };
}

function addManyToMany(plan: Plan, first: Link, second: Link, isOnly: boolean): void {
  const { scheme } = plan;
  const join = first.dependent;
  const isPlain = isOnly && first.principal !== second.principal;
  const claimName = (from: Link, to: Link): string => {
    const byClass = plural(memberCase(to.principal.name));
    const stem = from.principal === to.principal ? stemOf(to) : undefined;
    const byColumn = stem?.endsWith('ed') ? stem : plural(singular(stem ?? memberCase(to.principal.name)));
    const byTable = joinNames(byClass, 'by', join.name);
    return from.principal.members.claim(isPlain ? byClass : !stem ? byTable : byColumn, byTable);
  };
  const [forth, back] = [claimName(first, second), claimName(second, first)];

  const columnsOf = ({ fields, targets, principal }: Link): string | false => {
    const usual = targets.map(({ name }) => scheme.column(foreignKeyName(memberCase(principal.name), name)));
    const isUsual = first.principal !== second.principal && fields.every(({ column }, at) => column.name === usual[at]);
    return !isUsual && `[${fields.map(({ column }) => literal(column.name)).join(', ')}]`;
  };
  const name = literal(join.table.name);
  const [columns, inverseColumns] = [columnsOf(first), columnsOf(second)];
  const hasUsualName =
    isPlain && join.table.name === scheme.table(joinNames(first.principal.name, second.principal.name));
  const joinTable = columns || inverseColumns ? objectText({ name, columns, inverseColumns }) : !hasUsualName && name;
  const onDelete = ({ source }: Link): string | false => source.onDelete !== 'cascade' && literal(source.onDelete);
  const add = (from: Link, to: Link, member: string, options: Options, inverse?: string): unknown =>
    from.principal.navigations.push({ name: member, target: to.principal, holds: 'many', options, inverse });
  add(first, second, forth, { joinTable, onDelete: onDelete(first) });
  add(second, first, back, { onDelete: onDelete(second) }, isPlain ? undefined : forth);
}

function referenceNames(link: Link): [string, ...string[]] {
  const { principal, dependent, fields } = link;
  const byClass = memberCase(principal.name);
  const stem = stemOf(link);
  if (stem === undefined) return [byClass, joinNames(byClass, 'by', ...fields.map(({ name }) => name))];
  const isField = stem !== byClass && dependent.fields.some(({ name }) => name === stem);
  return [stem, isField ? joinNames(stem, principal.name) : `${stem}Reference`];
}

/** What a foreign key calls its principal: `author` for `authorId`, and `reportsTo` for itself. */
function stemOf({ fields, targets }: Link): string | undefined {
  const own = fields.filter(({ name }, at) => name !== targets[at]!.name);
  if (own.length !== 1) return undefined;
  const words = wordsOf(own[0]!.name);
  const last = words.at(-1)!.toLowerCase();
  const isMarker = last === 'id' || last === wordsOf(targets[fields.indexOf(own[0]!)]!.name).at(-1)!.toLowerCase();
  return joinNames(...(isMarker ? words.slice(0, -1) : words)) || undefined;
}

/** Whether the convention for a reference of this name arrives at its key. */
function isFoundByName({ dependent, principal, fields, targets }: Link, reference: string): boolean {
  if (fields.length > 1 || (dependent === principal && sameItems(fields, dependent.key))) return false;
  const key = targets[0]!.name;
  return (
    firstNamed(dependent, [joinNames(reference, key), foreignKeyName(reference, key), `${reference}Id`]) === fields[0]
  );
}

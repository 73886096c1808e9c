// Follows the fixes that a refused model prints, as a user would, and checks the data of the model that results.
import { ModelError, type Class, type ModelBuilder } from 'kindred-orm';
import type { TestDatabase } from '../support/drivers';
import { fixesIn } from '../support/fixes';
import { modelOf } from '../support/helpers';
import { run } from '../support/programs';

export type Program = ReturnType<typeof load>;
type Row = Record<string, unknown>;

export function load(source: string) {
  const { configure, ...classes } = run(source);
  return { classes: classes as Record<string, Class<Row>>, configure: configure as (model: ModelBuilder) => void };
}

/** Undefined for a model that is accepted. */
export function firstProblem({ classes, configure }: Program) {
  try {
    modelOf(Object.values(classes), configure);
    return undefined;
  } catch (error) {
    if (!(error instanceof ModelError)) throw error;
    return error.problems[0];
  }
}

/** The fixes that are code, and not advice. */
export function editsIn(message: string) {
  return fixesIn(message).filter((fix) => /^(@|\{|model\.)/.test(fix));
}

/**
 * Saves one principal and one dependent, linked through `linked` or else through every navigation, and expects each
 * navigation to lead to the other when they are read back. Gives both as they were read.
 */
export async function saveAndReadBack(
  t: TestDatabase,
  { classes, configure }: Program,
  [principal, dependent]: readonly [string, string],
  linked?: string,
) {
  await t.clear();
  const open = await t.create(Object.values(classes), configure);
  const db = open();
  const types = [classes[principal], classes[dependent]];
  const infos = types.map((type) => db.model.entities.find((entity) => entity.type === type));
  const pair = types.map((type, side) => {
    const entity = db.repository(type).create({});
    const isAssigned = (name: string) => side === 0 || (!linked && typeof entity[name] === 'string');
    for (const name of infos[side].key.filter((part) => part in entity && isAssigned(part)))
      entity[name] = typeof entity[name] === 'string' ? 'ann@example.com' : 41;
    return entity;
  });
  for (const [side, { navigations }] of infos.entries()) {
    for (const { name, kind } of navigations.filter((navigation) => (linked ?? navigation.name) === navigation.name))
      pair[side][name] = kind === 'reference' ? pair[1 - side] : [pair[1 - side]];
  }
  await db.saveChanges();

  const read: Row[] = [];
  for (const [side, { navigations }] of infos.entries()) {
    let query = open().repository(types[side]).where({});
    for (const { name } of navigations) query = query.include(name as never);
    read.push(await query.singleOrThrow());
    for (const { name } of navigations)
      expect([name, [read[side][name]].flat()]).toEqual([name, [expect.any(types[1 - side])]]);
  }
  return read;
}

/** The columns of each table, by name. */
export async function columnsOf(t: TestDatabase) {
  const tables = Object.entries(await t.tables()).sort(([a], [b]) => (a < b ? -1 : 1));
  return tables.map(([name, [columns]]) => `${name}(${columns.split(' ').sort().join(' ')})`).join(' ');
}

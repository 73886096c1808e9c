// A member of JSON is read by an expression that no index holds, and an index serves only its very own expression.
// These conditions follow from a member's equality with a value, and name the member in each of the usual ways.
import type { Bind, Rows, SqlExpression, SqlParameter } from '../../lib/database/sql/dialect';

export function indexedEquality(value: SqlExpression, { bind }: SqlParameter): string[] {
  const { kind } = value.type;
  const members = spellingsOf(value);
  if (kind === 'string') return members.map((member) => `${member} = ${bind(String)}`);
  if (kind === 'boolean' || kind === 'int') return members.map((member) => `${member} = ${bind(Number)}`);
  if (kind !== 'double') return [];
  // Another tool may have written an integer with more digits than a double has.
  const end = (sign: number): string =>
    bind((number) => Number(number) + sign * Math.abs(Number(number)) * Number.EPSILON);
  return members.map((member) => `${member} between ${end(-1)} and ${end(1)}`);
}

export function indexedList(value: SqlExpression, list: Bind<Rows>): string[] {
  if (value.type.kind !== 'string') return [];
  const json = (): string => list((rows) => JSON.stringify(rows.flat()));
  return spellingsOf(value).map((member) => `${member} in (select value from json_each(${json()}))`);
}

function spellingsOf({ jsonPath }: SqlExpression): string[] {
  if (!jsonPath?.plainNames) return [];
  const { root, plainNames } = jsonPath;
  const path = `'$.${plainNames.join('.')}'`;
  const steps = plainNames.map((name, at) => ` ${at === plainNames.length - 1 ? '->>' : '->'} '${name}'`);
  return [`json_extract(${root}, ${path})`, `(${root} ->> ${path})`, `(${root}${steps.join('')})`];
}

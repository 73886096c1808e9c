// No index holds the expression that reads a JSON member, and an index serves only its exact expression. So an equality
// with a value gets extra conditions that follow from it, one for each usual way to write the member in an index.
import type { Bind, Rows, SqlExpression, SqlParameter } from '../../lib/database/sql/operands';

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

// No index holds the expression that reads a JSON member. So an equality with a value gets extra conditions that follow
// from it and that an index can serve: containment for a GIN index, and `->>` or `->` for an index on the one member.
import type { Bind, Rows, SqlExpression, SqlParameter } from '../../lib/database/sql/operands';
import type { JsonPath } from '../../lib/database/sql/stored-columns';
import type { Stored } from '../../lib/model/model';
import { postgresTypes } from './column-types';

type Path = JsonPath<Bind<string>>;

export function indexedEquality({ jsonPath, type }: SqlExpression, { bind }: SqlParameter): string[] {
  if (!jsonPath) return [];
  if (type.kind === 'int' || type.kind === 'double') {
    // Another tool may have written a fraction with more digits than a double has.
    const isWhole = bind((value) => Number.isSafeInteger(Number(value)));
    const json = `${bind(String)}::jsonb`;
    return [contains(jsonPath, json), `${member(jsonPath, '->')} = ${json}`].map(
      (condition) => `(not ${isWhole}::boolean or ${condition})`,
    );
  }
  if (!postgresTypes[type.kind].hasOneJsonSpelling) return [];
  const json = `${bind((value) => JSON.stringify(value))}::jsonb`;
  return [contains(jsonPath, json), `${member(jsonPath, '->>')} = ${bind(String)}::text`];
}

export function indexedList({ jsonPath, type }: SqlExpression, list: Bind<Rows>): string[] {
  if (!jsonPath || !postgresTypes[type.kind].hasOneJsonSpelling) return [];
  const each = (encode: (value: Stored) => string): string => list((rows) => rows.map(([value]) => encode(value!)));
  const documents = `array(select ${documentWith(jsonPath, 'v')} from unnest(${each((value) => JSON.stringify(value))}::jsonb[]) as v)`;
  return [`${jsonPath.root}::jsonb @> any(${documents})`, `${member(jsonPath, '->>')} = any(${each(String)}::text[])`];
}

function contains(path: Path, json: string): string {
  return `${path.root}::jsonb @> ${documentWith(path, json)}`;
}

function documentWith({ names }: Path, json: string): string {
  return names.reduceRight((inner, name) => `jsonb_build_object(${name(String)}::text, ${inner})`, json);
}

function member({ root, names }: Path, last: '->' | '->>'): string {
  const steps = names.map((name, at) => ` ${at === names.length - 1 ? last : '->'} ${name(String)}::text`);
  return `(${root}::jsonb${steps.join('')})`;
}

// A member of JSON is read by an expression that no index holds. These conditions follow from its equality with a
// value, and are said beside it: containment for a GIN index, and `->>` or `->` for an index on the one member.
import type { Bind, Rows, SqlExpression, SqlParameter } from '../../lib/database/sql/dialect';
import type { JsonPath } from '../../lib/database/sql/stored-columns';
import type { ColumnType } from '../../lib/metadata/types';
import type { Stored } from '../../lib/model/model';

type Path = JsonPath<Bind<string>>;

/** The types whose values JSON spells in one way. */
const speltOnce: readonly ColumnType[] = ['string', 'date', 'boolean'];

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
  if (!speltOnce.includes(type.kind)) return [];
  const json = `${bind((value) => JSON.stringify(value))}::jsonb`;
  return [contains(jsonPath, json), `${member(jsonPath, '->>')} = ${bind(String)}::text`];
}

export function indexedList({ jsonPath, type }: SqlExpression, list: Bind<Rows>): string[] {
  if (!jsonPath || !speltOnce.includes(type.kind)) return [];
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

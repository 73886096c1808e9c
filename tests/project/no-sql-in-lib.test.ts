// lib/ builds SQL trees, and only a dialect spells SQL. Otherwise a new database would need changes in lib/.
import { readFileSync, readdirSync } from 'node:fs';
import { join, sep } from 'node:path';
import ts from 'typescript';

const lib = join(__dirname, '../../lib');

const allowed = [
  // Messages, which may quote SQL as a remedy.
  'errors/',
  // Conditions that go into snapshots and migration files, and so are a stored format.
  'conventions/tables/stored-sql.ts',
];

/** Double quotes that are not SQL's. */
const notSql = [
  // A label in a diagram.
  'model/mermaid.ts: "?"',
  // A string in JavaScript source.
  'conventions/discovery/renamed-classes.ts: "?"',
  // A number as a database's error message quotes it.
  'database/telemetry/tracing.ts: "?"',
];

/** A value in a template is written `?` here. */
const spellings = [
  /^\(?(select|insert into|update \S+ set|delete from|with \S+ as|pragma) /,
  /^(create|alter|drop) (unique )?(table|index|trigger|view|schema) /,
  /^(savepoint|release savepoint|rollback to) /,
  /(^|\? )(from|where|limit|offset|returning|values|order by|group by|(left|inner) join) \(?(\?|\d)(?! to )/,
  /^\(?\?\)? (is (not )?(null|true)$|in \(|as ("|\w\??$)|nulls (first|last)|(a|de)sc$)/,
  /\b(case when \?|union all|(exists|not|over) \(\?|(coalesce|cast|count|min|max|sum)\([?*])/,
  /^ \|\| $|\? \|\| \?|\?::/,
  /^"\?"$|\."[?#]/,
];

function textsIn(source: string): string[] {
  const texts: string[] = [];
  const visit = (node: ts.Node) => {
    if (ts.isStringLiteralLike(node)) texts.push(node.text);
    if (ts.isTemplateExpression(node))
      texts.push([node.head, ...node.templateSpans.map(({ literal }) => literal)].map(({ text }) => text).join('?'));
    ts.forEachChild(node, visit);
  };
  visit(ts.createSourceFile('source.ts', source, ts.ScriptTarget.Latest));
  return texts;
}

function sqlIn(source: string): string[] {
  return textsIn(source).filter((text) => spellings.some((spelling) => spelling.test(text)));
}

test('no string in lib/ spells SQL or quotes a name', () => {
  const files = readdirSync(lib, { recursive: true, encoding: 'utf8' })
    .map((file) => file.replaceAll(sep, '/'))
    .filter((file) => file.endsWith('.ts') && !allowed.some((start) => file.startsWith(start)));
  expect(files).toContain('query/sql/select-sql.ts');
  const found = files.flatMap((file) => sqlIn(readFileSync(join(lib, file), 'utf8')).map((text) => `${file}: ${text}`));
  expect(found.filter((text) => !notSql.includes(text))).toEqual([]);
});

test.each([
  '`select 1 from ${table}`',
  '`${head} where ${condition}`',
  '`${column} is not null`',
  '`${value} as c${at}`',
  '`coalesce(${value}, 0)`',
  '`${left} || ${right}`',
  "parts.join(' || ')",
  '`"${name}"`',
  '`savepoint ${name}`',
  '`drop table ${name}`',
])('the search for SQL in lib/ finds %s', (source) => {
  expect(sqlIn(source)).toHaveLength(1);
});

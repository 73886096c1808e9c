import { types } from 'node:util';
import { NotFoundError, NotLoadedError, QueryError } from '../errors';
import { didYouMean, kindOf, literal } from '../wording';
import { entry } from './entry';

const NO_PROMISES =
  ' A callback cannot wait. Await the value before the query, or use count(), exists(), sum(), avg(), min() or max(), which become subqueries.';

export const querying = {
  'unknown-member': entry(
    QueryError,
    (owner: string, name: string, known: Iterable<string>) =>
      `${owner} has no mapped member ${literal(name.slice(0, 100))}.${didYouMean(name, known)}`,
  ),
  'not-a-navigation': entry(
    QueryError,
    (member: string) => `${member} is not a navigation. It is always loaded, so leave it out of include().`,
  ),
  'not-an-expression': entry(
    QueryError,
    (place: string, expected: string, value: unknown) =>
      `${place} needs ${expected}, and was given ${kindOf(value)}.${types.isPromise(value) ? NO_PROMISES : ''}`,
  ),
  'javascript-operator': entry(QueryError, (place: string, operator?: string, instead?: string) =>
    operator
      ? `${place} used ${operator} on a value of the row, and the database cannot run JavaScript. Write ${instead}.`
      : `${place} used a JavaScript operator, which the database cannot run. ` +
        'Write a.gt(b) for a > b, a.eq(b) for a === b, a.not() for !a, a.plus(b) for a + b, and text.concat(…) for a template string.',
  ),
  'unused-condition': entry(
    QueryError,
    (place: string) =>
      `${place} built a condition and left it out, as \`a && b\` does with \`a\`. ` +
      'Write a.and(b), and build only the conditions that you use.',
  ),
  'invalid-operand': entry(QueryError, (place: string, cause: string) => `${place}: ${cause}.`),
  'foreign-expression': entry(
    QueryError,
    () => "An expression was kept from another query's callback. Share the callback itself instead.",
  ),
  'query-too-deep': entry(QueryError, (limit: number) => `The query is nested more than ${limit} levels deep.`),
  'query-too-large': entry(
    QueryError,
    (limit: number, what?: string) =>
      `The query has more than ${limit} ${what ?? 'parts. For many values, use in(), which has no limit'}.`,
  ),
  'conflicting-includes': entry(
    QueryError,
    (member: string) => `${member} is included twice, each with its own filter, order or limit. Give these once.`,
  ),
  'include-in-projection': entry(
    QueryError,
    () => 'include() loads into entities, and select() returns none. Read the related values inside select().',
  ),
  'unknown-filter': entry(
    QueryError,
    (name: string, known: Iterable<string>) => `No query filter is named ${literal(name)}.${didYouMean(name, known)}`,
  ),
  'invalid-key': entry(QueryError, (entity: string, cause: string) => `That is not a key of ${entity}: ${cause}.`),
  'invalid-cursor': entry(
    QueryError,
    () => 'The cursor is not one that a query with this order gave. Start again without one.',
  ),
  'more-than-one': entry(
    QueryError,
    (entity: string) => `single() found more than one ${entity}. Narrow the query, or use first().`,
  ),
  'not-found': entry(NotFoundError, (entity: string) => `No ${entity} was found.`),
  'not-loaded': entry(
    NotLoadedError,
    (entity: string, name: string, use: 'read' | 'replaced') =>
      `${entity}.${name} is not loaded, so it cannot be ${use}.\n` +
      `  With the query: .include(${literal(name)})\n` +
      `  Or afterwards:  await db.load(entity, ${literal(name)})`,
  ),
};

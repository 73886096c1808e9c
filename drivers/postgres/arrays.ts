// `pg` escapes each element of an array with two regular expressions, which is most of its time in a large save.

/** A bound value, with an array written out as PostgreSQL reads it. */
export function withArraysAsText(value: unknown): unknown {
  if (!Array.isArray(value)) return value;
  const elements = value as unknown[];
  if (elements.every(isBare)) return joined('{', elements, ',', '}');
  if (elements.every(isPlainText)) return joined('{"', elements, '","', '"}');
  if (!elements.every((element) => element === null || isBare(element) || typeof element === 'string')) return value;
  return joined('{', elements.map(elementText), ',', '}');
}

/** One join, since adding the braces to a long text afterwards would copy it again. */
function joined(open: string, elements: readonly unknown[], between: string, close: string): string {
  if (elements.length < 2) return open + elements.join() + close;
  const all = elements.slice();
  all[0] = open + String(all[0]);
  all[all.length - 1] = String(all.at(-1)) + close;
  return all.join(between);
}

function isBare(element: unknown): boolean {
  return typeof element === 'number' || typeof element === 'boolean' || typeof element === 'bigint';
}

function isPlainText(element: unknown): boolean {
  return typeof element === 'string' && !element.includes('"') && !element.includes('\\');
}

function elementText(element: unknown): string {
  if (typeof element !== 'string') return element === null ? 'NULL' : `${element as number}`;
  return `"${isPlainText(element) ? element : element.replace(/["\\]/g, '\\$&')}"`;
}

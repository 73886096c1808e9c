// Window functions in the sql tag. SQL evaluates a window after the filter of its select and before the limit,
// whichever was called first. So a window gets a select of its own, over the rows at that point of the query.
import { failure } from '../../errors/messages';
import { childrenOf } from '../tree/node-fields';
import { node, typingOf } from '../tree/nodes';
import { isValue } from '../tree/node-fields';
import { labelOf } from '../expressions/recording';
import { checkedDepth, filtered, originOf, sorted, unpaged } from '../tree/select-operators';
import {
  MAX_DEPTH,
  type ConditionNode,
  type OrderNode,
  type SelectNode,
  type Sequence,
  type ProjectionNode,
  type SqlNode,
  type ValueNode,
} from '../tree/query-tree';

/** Queries are searched for windows only once the sql tag has been given a text with the word OVER. */
let mayHaveWindows = false;

export function noteSqlText(texts: readonly string[]): void {
  mayHaveWindows ||= texts.some((text) => /\bover\b/i.test(text));
}

export function filteredAfterWindows(select: SelectNode, condition: ConditionNode): SelectNode {
  if (!hasWindow(condition)) return filtered(select, condition);
  const windows = new WindowValues('where()', select);
  const value = windows.replace(condition);
  return filtered(windows.select(), node({ kind: 'isTrue', value }));
}

export function sortedAfterWindows(select: SelectNode, order: readonly OrderNode[]): SelectNode {
  if (!mayHaveWindows) return sorted(select, order);
  const windows = new WindowValues('orderBy()', select);
  const terms = order.map((term) => node({ ...term, value: windows.replace(term.value) }));
  return sorted(windows.select(), terms);
}

/** The same results, with each value that holds a window function computed in an inner select. */
export function withWindowsComputed(place: string, sequence: Sequence): Sequence {
  if (!mayHaveWindows) return sequence;
  const windows = new WindowValues(place, sequence.select);
  const replace = (projection: ProjectionNode): ProjectionNode => {
    if (!('members' in projection)) return isValue(projection) ? windows.replace(projection) : projection;
    return node({
      ...projection,
      members: new Map(Array.from(projection.members, ([name, member]) => [name, replace(member)])),
    });
  };
  const projection = replace(sequence.projection);
  const select = windows.select();
  return select === sequence.select ? sequence : { select, projection };
}

export function refuseWindow(place: string, value: ValueNode, fix: string): void {
  if (hasWindow(value)) throw failure('invalid-operand', place, `it cannot work out a window function; ${fix}`);
}

/** A nested select is not searched, since its windows are over its own rows. */
export function hasWindow(root: ValueNode): boolean {
  if (!mayHaveWindows) return false;
  const seen = new Set([root]);
  for (const value of seen) {
    const embedded: ValueNode[] = [];
    if (value.kind === 'sql' && callsWindow(wholeText(value, embedded, 0))) return true;
    if ('select' in value) continue;
    for (const operand of value.kind === 'sql' ? embedded : childrenOf(value)) seen.add(operand);
  }
  return false;
}

class WindowValues {
  private readonly row = node({ kind: 'row', type: undefined });
  private readonly values: ValueNode[] = [];

  constructor(
    private readonly place: string,
    private readonly rows: SelectNode,
  ) {}

  replace(value: ValueNode): ValueNode {
    // One statement reads the items of all parents, so the window would run across them.
    if (originOf(this.rows).kind === 'related')
      refuseWindow(`${this.place} in an include`, value, 'select() the collection, where it holds for each parent');
    if (!hasWindow(value)) return value;
    const { type, converter } = typingOf(value);
    const index = this.values.push(value) - 1;
    return node({ kind: 'output', row: this.row, index, type, converter, label: labelOf(value) });
  }

  select(): SelectNode {
    const { row, values } = this;
    if (values.length === 0) return this.rows;
    const select = unpaged(this.rows);
    checkedDepth(select);
    const source = node({ kind: 'page', select, computed: { row, values } });
    return { ...select, source, joins: [], variables: [...select.variables, row], where: undefined };
  }
}

/** The text of a sql tag and of the tags nested in it. Their other values are added to `embedded`. */
function wholeText({ texts, values }: SqlNode, embedded: ValueNode[], depth: number): string {
  if (depth > MAX_DEPTH) throw failure('query-too-deep', MAX_DEPTH);
  const parts = values.map((value) => {
    if (value.kind === 'sql') return wholeText(value, embedded, depth + 1);
    embedded.push(value);
    return '?';
  });
  return texts.map((text, at) => text + (parts[at] ?? '')).join('');
}

const TOKEN = /--.*|\/\*[^]*?\*\/|\be'(?:[^'\\]|\\[^])*'|'[^']*'|"[^"]*"|(\$\w*\$)[^]*?\1|\w+|\S/gi;

/** Whether OVER follows a call that is not inside a subquery of the text's own. */
function callsWindow(text: string): boolean {
  const tokens = (text.toLowerCase().match(TOKEN) ?? []).filter((token) => !/^(--|\/\*)/.test(token));
  let depth = 0;
  let subqueryDepth = Infinity;
  for (const [at, token] of tokens.entries()) {
    if (token === '(') depth++;
    else if (token === ')' && --depth < subqueryDepth) subqueryDepth = Infinity;
    else if (token === 'select') subqueryDepth = Math.min(subqueryDepth, depth);
    else if (token === 'over' && tokens[at - 1] === ')' && subqueryDepth === Infinity) return true;
  }
  return false;
}

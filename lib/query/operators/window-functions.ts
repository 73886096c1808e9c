// Window functions in the sql tag. SQL evaluates a window after the filter of its select and before the limit,
// whichever was called first. So a window gets a select of its own, over the rows at that point of the query.
import { failure } from '../../errors/messages';
import { labelOf } from '../expressions/recording';
import { childrenOf, isValue } from '../tree/node-fields';
import { typingOf, checkDepth, mapMembers, arrayProjection } from '../tree/nodes';
import type {
  ConditionNode,
  OrderNode,
  SelectNode,
  Sequence,
  ProjectionNode,
  SqlNode,
  ValueNode,
  RowVariable,
} from '../tree/query-tree';
import { checkedDepth, filtered, originOf, sorted, unpaged, selectOverPage } from '../tree/select-operators';

/** Queries are searched for windows only once the sql tag has been given a text with the word OVER. */
let mayHaveWindows = false;

export function noteSqlText(texts: readonly string[]): void {
  mayHaveWindows ||= texts.some((text) => /\bover\b/i.test(text));
}

export function filteredAfterWindows(select: SelectNode, condition: ConditionNode): SelectNode {
  if (!hasWindow(condition)) return filtered(select, condition);
  const windows = withWindowsComputed('where()', { select, projection: condition });
  return filtered(windows.select, { kind: 'isTrue', value: windows.projection as ValueNode });
}

export function sortedAfterWindows(select: SelectNode, order: readonly OrderNode[]): SelectNode {
  if (!mayHaveWindows) return sorted(select, order);
  const projection = arrayProjection(order.map(({ value }) => value));
  const windows = withWindowsComputed('orderBy()', { select, projection });
  const values = childrenOf(windows.projection) as ValueNode[];
  const terms = order.map((term, at) => ({ ...term, value: values[at]! }));
  return sorted(windows.select, terms);
}

/** The same results, with each value that holds a window function computed in an inner select. */
export function withWindowsComputed(place: string, sequence: Sequence): Sequence {
  if (!mayHaveWindows) return sequence;
  const row: RowVariable = { kind: 'row', type: undefined };
  const values: ValueNode[] = [];
  const replace = (part: ProjectionNode): ProjectionNode => {
    if ('members' in part) return { ...part, members: mapMembers(part, replace) };
    if (!isValue(part)) return part;
    // One statement reads the items of all parents, so the window would run across them.
    if (originOf(sequence.select).kind === 'related')
      refuseWindow(`${place} in an include`, part, 'select() the collection, where it holds for each parent');
    if (!hasWindow(part)) return part;
    const { type, converter } = typingOf(part);
    return { kind: 'output', row, index: values.push(part) - 1, type, converter, label: labelOf(part) };
  };
  const projection = replace(sequence.projection);
  if (values.length === 0) return sequence;
  const select = unpaged(sequence.select);
  checkedDepth(select);
  const outer = selectOverPage({ kind: 'page', select, computed: { row, values } });
  return { select: { ...outer, variables: [...select.variables, row] }, projection };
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

/** The text of a sql tag and of the tags nested in it. Their other values are added to `embedded`. */
function wholeText({ texts, values }: SqlNode, embedded: ValueNode[], depth: number): string {
  checkDepth(depth);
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

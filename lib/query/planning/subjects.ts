// Says what a query reads, for logs and traces.
import type { Subject } from '../../database/sql/statement';
import type { Property } from '../../model/model';
import { operandsOf } from '../tree/nodes';
import type { ConditionNode, RowNode, SelectNode } from '../tree/query-tree';

export function subjectOf({ source, row, where }: SelectNode): Subject {
  if (source.kind === 'page') return subjectOf(source.select);
  return { type: source.kind === 'table' ? row.type : undefined, matched: where ? matchedBy(where, row) : [] };
}

function matchedBy(condition: ConditionNode, row: RowNode): Property[] {
  if (condition.kind === 'and') return [...operandsOf(condition)].flatMap((operand) => matchedBy(operand, row));
  if (condition.kind !== 'compare' || condition.operator !== '=') return [];
  const { left, right } = condition;
  return left.kind === 'column' && left.row === row && right.kind === 'parameter' ? [left.property] : [];
}

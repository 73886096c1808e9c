// A reference given to executeUpdate sets the columns of its foreign key. A column that it shares with another key must
// have the right value already.
import { failure } from '../../errors/messages';
import { filteredParts, keyPartsOf, ownParts, qualifiedName, relationshipName } from '../../model/lookups';
import { append } from '../../model/maps';
import type { Property } from '../../model/model';
import type { Assignment } from '../builders/assignments';
import { allOf, anyOf, isNull, negated } from '../expressions/conditions';
import { call, column, comparison, exists } from '../tree/nodes';
import type { QueryOptions, QueryRunner } from './query-runner';
import type { Target } from '../sql/set-write-sql';
import { filtered } from '../tree/select-operators';
import type { ConditionNode, ValueNode } from '../tree/query-tree';

const PLACE = 'executeUpdate()';

/** Gives one assignment for each column to write. Refuses if that would change another key in any row of the query. */
export async function settleSharedColumns(
  runner: QueryRunner,
  { select, row, type }: Target,
  options: QueryOptions,
  given: readonly Assignment[],
): Promise<Assignment[]> {
  const byColumn = new Map<Property, Assignment[]>();
  for (const assignment of given) append(byColumn, assignment.property, assignment);
  const primary = { ...options, lock: undefined, replica: false };
  const refuseIf = async (condition: ConditionNode, refusal: () => Error): Promise<void> => {
    if (await runner.scalar(exists(filtered(select, condition)), primary)) throw refusal();
  };
  const foreignKeys = new Set(type.family.flatMap((own) => own.foreignKeys));

  const written: Assignment[] = [];
  for (const [property, all] of byColumn) {
    const first =
      all.find(({ via }) => !via) ?? all.find(({ via }) => ownParts(via!.relationship).includes(property)) ?? all[0]!;
    const { via, value } = first;
    for (const other of all.filter((assignment) => assignment !== first))
      await refuseIf(allOf([hasValue(other.value), differ(value, other.value)]), () =>
        failure('conflicting-changes', qualifiedName(via ?? property), qualifiedName(other.via!)),
      );
    if (!via) {
      written.push(first);
      continue;
    }
    const stored = column(row, property);
    const name = qualifiedName(property);
    if (keyPartsOf(type).includes(property)) {
      await refuseIf(allOf([hasValue(value), differ(stored, value)]), () => failure('key-changed', name));
      continue;
    }
    const isFiltered = filteredParts(via.relationship).includes(property);
    if (ownParts(via.relationship).includes(property) || (all.length > 1 && !isFiltered)) written.push(first);
    else {
      const mayBeFilled = !property.required && !isFiltered;
      await refuseIf(allOf([hasValue(value), differ(stored, value), ...(mayBeFilled ? [hasValue(stored)] : [])]), () =>
        failure('shared-column', qualifiedName(via), name, undefined),
      );
      if (!mayBeFilled) continue;
      written.push({ property, value: call('coalesce', [stored, value], property) });
    }
    for (const other of foreignKeys) {
      const rest = other.foreignKey.filter((part) => part !== property);
      const isSetToo =
        given.some((assignment) => assignment.via?.relationship === other) ||
        rest.some((part) => byColumn.get(part)?.some((assignment) => !assignment.via));
      if (isSetToo || !other.foreignKey.includes(property)) continue;
      const moves = [differ(stored, value), ...rest.map((part) => hasValue(column(row, part)))];
      await refuseIf(allOf(moves), () => failure('shared-column', qualifiedName(via), name, relationshipName(other)));
    }
  }
  if (written.length === 0) throw failure('invalid-operand', PLACE, 'it needs a value to set');
  return written;
}

function hasValue(value: ValueNode): ConditionNode {
  return value.kind === 'null' ? anyOf([]) : value.kind === 'parameter' ? allOf([]) : negated(isNull(PLACE, value));
}

function differ(left: ValueNode, right: ValueNode): ConditionNode {
  if (left.kind === 'null' || right.kind === 'null') return hasValue(left.kind === 'null' ? right : left);
  return negated(comparison(left, '=', right));
}

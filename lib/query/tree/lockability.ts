// What forUpdate() can lock. Any other query is refused, since the caller would rely on a lock that was never taken.
import { failure } from '../../errors/messages';
import { spansTables } from '../../model/lookups';
import type { SelectNode, Sequence } from './query-tree';

export function isLockable({ source, row }: SelectNode): boolean {
  return source.kind === 'table' && !spansTables(row.type!) && !row.type!.table.view;
}

export function checkLockable(select: SelectNode): void {
  if (!isLockable(select))
    throw lockRefusal(
      'it locks rows of one table, filtered and sorted before any skip() or take(), and without a window function',
    );
}

/** After `select(p => p.author)`, a lock would be on the posts, where the caller means the authors. */
export function checkGivesOwnRows({ select, projection }: Sequence): void {
  if (projection.kind === 'entity' && projection.row !== select.row && isLockable(select))
    throw lockRefusal(
      `it would lock rows of ${select.row.type!.name}, and not the ${projection.type.name} that the query gives; ` +
        'begin the query with the class to lock',
    );
}

export function lockRefusal(cause: string): Error {
  return failure('invalid-operand', 'forUpdate()', cause);
}

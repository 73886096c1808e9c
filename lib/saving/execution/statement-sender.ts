// Sends one statement of a save: compiles its command once, binds the rows, and decodes what it returns.
import { propertyFinderFor } from '../../database/constraint-properties';
import type { Dialect } from '../../database/sql/dialect';
import { isClearedByKindred, memoize, tablesOf } from '../../model/lookups';
import type { EntityType, Model, Stored, Table } from '../../model/model';
import { resolved } from '../../tracking/entries/cells';
import type { RowLocks } from '../planning/row-locks';
import { commandKey, type RowWrite, type WriteCommand } from '../planning/write-commands';
import { valuesIn, type StoredRow } from '../sql/stored-values';
import { compileClearing, compileWrite, locksKey, statements, type WriteStatement } from '../sql/write-sql';
import type { LockingRun } from './pending-locks';
import { tokensIn, type Returned } from './returned-values';

export class StatementSender {
  /** For each written table with concurrency tokens, whether a trigger may have changed them. */
  readonly hasTriggers = new Map<Table, boolean>();

  /** @param needsTokens whether anything needs the values that triggers give to concurrency tokens */
  constructor(
    private readonly run: LockingRun,
    private readonly dialect: Dialect,
    private readonly model: Model,
    private readonly needsTokens: boolean,
  ) {}

  async send(given: WriteCommand, rows: readonly RowWrite[]): Promise<Returned> {
    const { dialect } = this;
    const command = this.withTriggerCheck(given);
    const count =
      rows.length > 1 && (dialect.writes.sameTextForAnyCount || command.kind === 'delete') ? 2 : rows.length;
    const compiledWith = (locks: readonly RowLocks[]): WriteStatement =>
      this.compiled(`${count} ${commandKey(command)}\0${locksKey(locks)}`, () =>
        compileWrite(dialect, command, count, locks),
      );
    const { template, returned } = compiledWith([]);
    const input = inputsOf(dialect, command, rows);
    const result = await this.run(
      template.statement({ rows: input, locks: [] }),
      propertyFinderFor(dialect, command.table, command.columns, input),
      command.kind === 'delete' ? (locks) => compiledWith(locks).template.statement({ rows: input, locks }) : undefined,
    );
    const decoded = result.rows as StoredRow[];
    if (command.checksForTriggers && decoded.length > 0)
      this.hasTriggers.set(command.table, decoded.map((row) => row.pop())[0] !== null);
    for (const row of decoded)
      for (let at = 0; at < returned.length; at++) if (row[at] !== null) row[at] = returned[at]!.decode(row[at]);
    const width = returned.length - command.readBack.length;
    if (width === returned.length) return { result, keys: decoded, values: decoded };
    return { result, keys: decoded.map((row) => row.slice(0, width)), values: decoded.map((row) => row.slice(width)) };
  }

  async clearDependents(root: EntityType, rows: readonly RowWrite[]): Promise<void> {
    for (const [position, { table, relationship }] of clearedBefore(root).entries()) {
      const keys = rows.map(({ values }) => valuesIn(relationship.principalKey.properties, values));
      const { template } = this.compiled(`clear ${position} ${root.name}`, () =>
        compileClearing(this.dialect, table, relationship),
      );
      await this.run(template.statement({ rows: keys.filter((key) => !key.includes(null)), locks: [] }));
    }
  }

  /** The check for triggers is part of a write, so that a table without triggers costs no extra statement. */
  private withTriggerCheck(command: WriteCommand): WriteCommand {
    const { kind, table, countOnly } = command;
    const leavesTokens = this.needsTokens && kind !== 'delete' && !countOnly && tokensIn(table).length > 0;
    if (!leavesTokens || this.hasTriggers.has(table)) return command;
    if (this.dialect.capabilities.returning) return { ...command, checksForTriggers: true };
    // A write that returns nothing cannot check, so the table is assumed to have triggers.
    this.hasTriggers.set(table, true);
    return command;
  }

  private compiled(key: string, compile: () => WriteStatement): WriteStatement {
    return statements(this.model, this.dialect).obtain(key, compile);
  }
}

function inputsOf(dialect: Dialect, command: WriteCommand, rows: readonly RowWrite[]): Stored[][] {
  const { kind, columns, key, tokens, matchesCanonicalText } = command;
  // Each row starts as a copy, because V8 over-allocates an array that grows and converts one whose values change kind.
  const blank: Stored[] = [...columns, ...key, ...tokens].map(() => null);
  const places = columns.map(({ index }) => index);
  return rows.map(({ values, found, change }) => {
    const input = blank.slice();
    let at = 0;
    for (const place of places) input[at++] = resolved(values[place]!);
    if (kind === 'insert') return input;
    for (const { index, type } of key) {
      const value = resolved(found[index]!);
      input[at++] = (matchesCanonicalText && dialect.writes.canonicalText(type)?.(value)) || value;
    }
    for (const { index } of tokens) input[at++] = change.expected![index]!;
    return input;
  });
}

const clearedBefore = memoize((root: EntityType) =>
  [...new Set(root.family.flatMap(({ referencedBy }) => referencedBy))]
    .filter(isClearedByKindred)
    .flatMap((relationship) =>
      tablesOf(relationship.dependent)
        .filter(({ foreignKeys }) => foreignKeys.some((held) => held.relationship === relationship))
        .map((table) => ({ table, relationship })),
    ),
);

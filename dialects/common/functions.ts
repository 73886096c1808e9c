// The SQL of the functions that databases agree on. A dialect supplies the others, and may replace any of these.
import type { FunctionCall, FunctionSql } from '../../lib/database/sql/dialect';
import { FUNCTION_NAMES, type FunctionName, type StandardFunctionName } from '../../lib/database/sql/functions';
import type { Bind, SqlExpression, SqlOperand } from '../../lib/database/sql/operands';
import type { Stored, ValueType } from '../../lib/model/model';

type Values = readonly [SqlExpression, ...SqlExpression[]];

/** In `values`, each parameter has been given its type. `operands` are the same without that. */
export type CallWriter = (values: Values, call: FunctionCall, operands: readonly SqlOperand[]) => string;

type OwnCalls = Partial<Record<FunctionName, CallWriter>> &
  Record<Exclude<FunctionName, StandardFunctionName | keyof ReturnType<typeof commonCalls>>, CallWriter>;

export function withCommonCalls(
  normal: FunctionSql['normal'],
  typedValue: (type: ValueType, bind: Bind<Stored>) => string,
  own: OwnCalls,
): FunctionSql['calls'] {
  const writers: Partial<Record<FunctionName, CallWriter>> = { ...commonCalls(normal), ...own };
  const typed = (operand: SqlOperand): SqlExpression =>
    operand.kind === 'expression'
      ? operand
      : { kind: 'expression', sql: typedValue(operand.type, operand.bind), type: operand.type, nullable: false };
  const writerFor = (name: FunctionName): FunctionSql['calls'][FunctionName] => {
    const write = writers[name] ?? ((values) => `${name}(${values.map(({ sql }) => sql).join(', ')})`);
    return (operands, call) => write(operands.map(typed) as unknown as Values, call, operands);
  };
  return Object.fromEntries(FUNCTION_NAMES.map((name) => [name, writerFor(name)])) as FunctionSql['calls'];
}

function commonCalls(normal: FunctionSql['normal']): Record<'concat' | 'coalesce' | 'as', CallWriter> {
  return {
    concat(values, { type }) {
      const parts = values.map((value, at) =>
        value.nullable && at > 0 ? `coalesce(${normal(value, type)}, '')` : normal(value, type),
      );
      return `(${parts.join(' || ')})`;
    },
    coalesce: (values, { type }) => `coalesce(${values.map((value) => normal(value, type)).join(', ')})`,
    // Without the normal form, a parameter beside a double would be read as whatever kind of number the SQL gives.
    as: ([{ sql }], { type }) =>
      type.kind === 'double' ? normal({ kind: 'expression', sql, type, nullable: true }, type) : sql,
  };
}

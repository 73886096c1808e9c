// Checks what a migration file exports.
import { didYouMean } from '../../../errors/wording';
import type { Migration, MigrationStep } from '../../../model/operations';
import {
  arrayOf,
  dialectSql,
  flag,
  isObject,
  objectWith,
  oneOf,
  optional,
  text,
  type FieldRule,
} from '../steps/field-rules';
import { stepDescriptors } from '../steps/steps';

const stepRule: FieldRule = (value, path) => {
  const op = String(isObject(value) ? value.op : undefined);
  if (!Object.hasOwn(stepDescriptors, op))
    return `${path} has no known op.${didYouMean(op, Object.keys(stepDescriptors))}`;
  const { fields } = stepDescriptors[op as MigrationStep['op']];
  return objectWith({ op: text, ...fields, acceptDataLoss: flag, instead: optional(dialectSql) })(value, path);
};

const migrationRule = objectWith<Migration>({
  format: oneOf([1]),
  transaction: flag,
  up: arrayOf(stepRule),
  down: optional(arrayOf(stepRule)),
});

export function faultIn(value: unknown): string | undefined {
  if (!isObject(value) || !('up' in value)) return 'its default export must be { format: 1, up: [...], down: [...] }.';
  if (typeof value.format === 'number' && value.format > 1) return 'a later version of kindred-orm wrote it. Upgrade.';
  const fault = migrationRule(value, 'migration');
  if (fault) return fault.replace(/^migration\./, '');
  const { transaction, up, down = [] } = value as unknown as Migration;
  const isConcurrent = [...up, ...down].some((it) => 'concurrently' in it && it.concurrently);
  return isConcurrent && transaction !== false ? 'an index built concurrently needs transaction: false.' : undefined;
}

// The row decoder and the entity factories of a plan, which are made on the plan's first run.
import { generated, numbered } from '../../model/generated-code';
import { blankRowOf } from '../../model/instances';
import { memoize } from '../../model/lookups';
import type { EntityType, Stored } from '../../model/model';
import { factoryFor, type EntityFactory } from '../../tracking/materialize/entity-factories';
import type { EntityPlan, RowPlan } from '../planning/plan';
import { readRow, type RawRow } from './stored-rows';

interface EntityReader {
  /** Undefined where a reference leads to no row. */
  readonly read: (raw: RawRow) => Stored[] | undefined;
  /** The factory leaves the navigations that the plan includes as PENDING_INCLUDE. */
  readonly factoryOf: (type: EntityType) => EntityFactory;
}

export const readerFor = memoize(({ row, references, collections }: EntityPlan): EntityReader => {
  const included = [...references, ...collections.map(({ related }) => related)].map(({ navigation }) => navigation);
  const plainly = (raw: RawRow): Stored[] | undefined => readRow(row, raw);
  return { read: generatedReader(row, plainly) ?? plainly, factoryOf: memoize((type) => factoryFor(type, included)) };
});

/** @param plainly the general decoder, which throws the error for a value that does not fit */
function generatedReader(plan: RowPlan, plainly: EntityReader['read']): typeof plainly | undefined {
  const { type, columns, presence } = plan;
  const steps = columns.map(
    ({ position, property }, at) => `if (raw[${position}] !== null) {
      if ((value = decode${at}(raw[${position}])) === undefined) return plainly(raw);
      row[${property!.index}] = value;
    }`,
  );
  steps.unshift('const row = blank.slice();', 'let value;');
  if (presence !== undefined) steps.unshift(`if (raw[${presence}] === null) return undefined;`);
  const decoders = columns.map(({ decode }) => decode);
  return generated(
    { ...numbered('decode', decoders), plainly, blank: blankRowOf(type) },
    `return (raw) => {\n${steps.join('\n')}\nreturn row;\n};`,
  );
}

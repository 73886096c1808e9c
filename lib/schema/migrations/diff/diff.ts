// The steps from one schema to another, and back.
import { tableLabel } from '../../../model/lookups';
import type { MigrationStep } from '../../../model/operations';
import type { Snapshot, ViewSnapshot } from '../../../model/snapshot';
import { orderViews, readsFrom, same, tableIn } from '../../snapshot-lookups';
import { descriptorOf, MigrationDraft } from '../steps/steps';
import { addRenames } from './diff-renames';
import { TableDiff } from './diff-tables';
import { NO_HINTS, type Hints } from './hints';

export function diff(from: Snapshot, to: Snapshot, hints: Hints): { up: MigrationStep[]; down: MigrationStep[] } {
  // The steps for views are added last, once it is known which views the other steps invalidate.
  const up = new MigrationDraft({ ...from, views: [] });
  const undoRenames = addRenames(up, to, hints);
  const renamed = up.schema;
  new TableDiff(up, to, hints).run();

  // The renames are undone last, since something new may have taken the old names.
  const down = new MigrationDraft({ ...to, views: [] });
  new TableDiff(down, renamed, withClassesReversed(hints)).run();
  return { up: withViews(from, up.steps, to), down: withViews(to, [...down.steps, ...undoRenames], from) };
}

function withClassesReversed({ tables }: Hints): Hints {
  const reversed = [...tables].map(([label, hint]) => {
    const classes = hint.classes.map(({ from, to }) => ({ from: to, to: from }));
    return [label, { ...hint, classes, columns: new Map() }] as const;
  });
  return { ...NO_HINTS, tables: new Map(reversed) };
}

/** PostgreSQL cannot change a column that a view reads, so such a view is dropped and made again. */
function withViews(from: Snapshot, steps: readonly MigrationStep[], to: Snapshot): MigrationStep[] {
  const stale = new Set(from.views.filter((view) => !to.views.some((other) => same(view, other))));
  const draft = new MigrationDraft({ ...from, views: [] });
  for (const step of from.views.length > 0 ? steps : []) {
    for (const view of from.views) if (invalidates(step, draft.schema, view)) stale.add(view);
    draft.add(step);
  }
  for (const source of stale) for (const view of from.views) if (readsFrom(view, source)) stale.add(view);
  const kept = from.views.filter((view) => !stale.has(view));
  return [
    ...orderViews([...stale])
      .reverse()
      .map((view) => ({ op: 'dropView' as const, view: tableLabel(view) })),
    ...steps,
    ...orderViews(to.views.filter((view) => !kept.some((other) => same(view, other)))).map((view) => ({
      op: 'createView' as const,
      ...view,
    })),
  ];
}

function invalidates(step: MigrationStep, schema: Snapshot, view: ViewSnapshot): boolean {
  if (!('table' in step)) return false;
  const table = tableIn(schema, step.table);
  return readsFrom(view, table) && (descriptorOf(step).risks.invalidatesView?.(step, table, view) ?? false);
}

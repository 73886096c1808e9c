// merge(): loads the stored graph, checks the given graph against it, and only then edits the entities.
import { failure, validationFailed } from '../../errors/messages';
import { checkOptions } from '../../errors/options';
import { isPlainObject } from '../../metadata/types';
import { append } from '../../model/maps';
import type { EntityType, Property, Stored } from '../../model/model';
import { DEFAULT_OPTIONS, type QueryRunner } from '../../query/execution/query-runner';
import { keyIn } from '../../tracking/entries/cells';
import type { Entry } from '../../tracking/entries/entry';
import { byValuesIn, propertiesOn, readAgain, readMatching } from '../execution/matching-rows';
import type { Saver } from '../saver';
import type { Draft } from './draft';
import { GraphObject } from './graph-object';
import { MAX_FAULTS, type Refuse } from './patch';
import { Paths } from './paths';
import { MergePlan, type Findings } from './plan';
import { StoredGraph } from './stored-graph';

/** A child that moves up brings its own children into reach, which may move up too. Each round costs a query. */
const MAX_PLANS = 32;
/** Room for the deepest JSON that a column takes, inside any graph that paths are likely to name. */
const MAX_LEVELS = 256;

export async function merge(
  runner: QueryRunner,
  saver: Saver,
  type: EntityType,
  graph: unknown,
  options: { include?: unknown; on?: unknown },
): Promise<object> {
  checkOptions('merge()', options, { include: 'object', on: 'object' });
  const paths = Paths.from(type, options.include);
  const on = options.on === undefined ? undefined : propertiesOn('merge()', type, options.on);
  if (on) paths.allowColumn(type, (column) => on.includes(column));
  else if (isPlainObject(graph) && type.key.properties.some((part) => part.shadow && !Object.hasOwn(graph, part.name)))
    throw failure('invalid-key', type.name, 'it is a shadow key, so add it to the graph, or use the option on');

  const faults = new Map<string, string>();
  const refuse: Refuse = (path, reason) => {
    if (faults.size < MAX_FAULTS && !faults.has(path)) faults.set(path, typeof reason === 'string' ? reason : reason());
  };
  let root: Entry | undefined = undefined;
  const stopIfRefused = (): void => {
    if (faults.size === 0) return;
    const entity = root?.entity ?? (Object.create(type.class.prototype as object) as object);
    throw validationFailed(Array.from(faults, ([path, message]) => ({ entity, property: path || '*', message })));
  };

  if (isTooDeep(graph)) refuse('', `is nested more than ${MAX_LEVELS} levels deep, or has a cycle`);
  stopIfRefused();
  const given = GraphObject.from(type, graph, '', refuse);
  const columns = on ?? type.key.properties;
  const values = given && matchIn(given, columns, refuse);
  stopIfRefused();

  if (values) {
    const found = await readMatching(runner, type, columns, [values], DEFAULT_OPTIONS, paths.includes());
    if (found.length > 1) throw failure('more-than-one', type.name);
    root = found.find(({ state }) => state !== 'deleted');
    if (!root && !on) throw failure('not-found', type.name);
  }
  const { tracker } = runner;
  const findings: Findings = {
    stored: new StoredGraph(tracker, root, paths),
    vacated: new Set(),
    hasEnoughFaults: () => faults.size === MAX_FAULTS,
  };
  let plan = new MergePlan(tracker, refuse, findings).addRoot(given!, paths);
  for (let plans = 1; await findMore(runner, plan, findings); plans++) {
    faults.clear();
    if (plans === MAX_PLANS) {
      refuse('', 'moves rows up from too far below the paths that include names');
      stopIfRefused();
    }
    plan = new MergePlan(tracker, refuse, findings).addRoot(given!, paths);
  }
  // Stale rows are reported first, since they can cause faults, as when someone else has deleted a child.
  if (plan.stale.length > 0) throw saver.stale(plan.stale);
  if (faults.size === 0) await plan.shared.find(runner);
  if (faults.size === 0 && plan.released.some(({ type }) => type.referencedBy.length > 0))
    await refuseTakenKeys(runner, plan.drafts, refuse);
  const staleParents = await findStaleParents(runner, plan.versioned, faults.size > 0);
  if (staleParents.length > 0) throw saver.stale(staleParents);
  stopIfRefused();

  for (const each of plan.drafts) each.make(tracker);
  for (const each of plan.drafts.toReversed()) each.apply();
  plan.moves.apply();
  const { entity, type: own } = plan.drafts[0]!.entry!;
  if (!root) tracker.add(entity, own);
  return entity;
}

/** Loads what the plan lacked. Gives true if it lacked anything, and so must be made again. */
async function findMore(runner: QueryRunner, plan: MergePlan, findings: Findings): Promise<boolean> {
  const { taken, unread } = plan.moves;
  for (const [paths, entries] of unread) await findings.stored.extend(runner, paths, entries);
  const vacated = plan.matchedByPlace.filter((entry) => taken.has(entry));
  for (const entry of vacated) findings.vacated.add(entry);
  if (unread.size + vacated.length > 0) return true;
  if (findings.hidden ?? plan.shared.uncertain.size === 0) return false;
  findings.hidden = await plan.shared.findHidden(runner);
  return true;
}

/** Undefined where a generated key is not set, which makes the entity a new one. */
function matchIn(given: GraphObject, columns: readonly Property[], refuse: Refuse): Stored[] | undefined {
  const values = columns.map((property) => given.column(property));
  const missing = columns.filter((_, at) => values[at] === null);
  if (missing.some(({ generated }) => generated)) return undefined;
  for (const { name } of missing) refuse(name, 'is required, to find the row');
  return values as Stored[];
}

/**
 * The parents whose given version differs from the stored one. Children are read after their parent, so they may hold
 * an edit that the parent's loaded version does not show. The database is asked only where no save would check: for a
 * graph that is refused, and for one that seems to change nothing because someone else has made the same edit.
 */
async function findStaleParents(runner: QueryRunner, versioned: Draft[], isRefused: boolean): Promise<Entry[]> {
  const uncertain = versioned.flatMap(({ entry, paths, isSurelyWritten }) =>
    paths.navigations.size > 0 && (isRefused || !isSurelyWritten) ? [entry!] : [],
  );
  const hasSameVersion = ({ type, original }: Entry, row: Entry): boolean =>
    type.properties.every(({ token, index }) => token !== 'version' || original![index] === row.original![index]);
  const current = await readAgain(runner, uncertain);
  return uncertain.filter((entry, at) => !current[at] || !hasSameVersion(entry, current[at]));
}

/**
 * A new child with the key of another row normally fails in the save. But if that row is below a child that the graph
 * removes, a cascade deletes it first, and the new child would silently replace it.
 */
async function refuseTakenKeys(runner: QueryRunner, drafts: readonly Draft[], refuse: Refuse): Promise<void> {
  const byRoot = new Map<EntityType, { draft: Draft; row: Stored[] }[]>();
  for (const draft of drafts) {
    if (draft.entry ?? !draft.parent) continue;
    const [{ key, root }, row] = [draft.type, draft.rowAfter()];
    const identity = runner.tracker.keys.identityOf(key.properties, row);
    if (identity !== undefined && runner.tracker.find(key, identity)?.state !== 'deleted')
      append(byRoot, root, { draft, row });
  }
  for (const [root, named] of byRoot) {
    const { properties } = root.key;
    const keys = named.map(({ row }) => keyIn(root, row));
    const taken = byValuesIn(properties, await readMatching(runner.withOwnTracker(), root, properties, keys));
    for (const { draft, row } of named)
      if (taken.has(runner.tracker.keys.identityOf(properties, row)))
        refuse(draft.path, `names a ${draft.type.name} that the paths of include do not reach`);
  }
}

/** Walks level by level, so that neither depth nor a cycle can overflow the stack. */
function isTooDeep(graph: unknown): boolean {
  let level = new Set([graph]);
  for (let depth = 0; level.size > 0; depth++) {
    if (depth === MAX_LEVELS) return true;
    const next = new Set<unknown>();
    for (const value of level) {
      // For an object with very many members, Object.values takes several times as long.
      const members = isPlainObject(value) ? Object.keys(value).map((name) => value[name]) : [];
      const parts: unknown[] = Array.isArray(value) ? value : members;
      for (const part of parts) if (typeof part === 'object' && part !== null) next.add(part);
    }
    level = next;
  }
  return false;
}

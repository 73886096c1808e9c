// A child that has moved below the last level of the paths is missing from its old parent. The merge is refused, since
// the child would otherwise be deleted.
import { qualifiedName } from '../../model/lookups';
import type { Navigation, Property, Stored } from '../../model/model';
import type { Entry } from '../../tracking/entries/entry';
import { isList } from '../../tracking/navigations/elements';
import type { Draft } from './draft';
import { GraphObject } from './graph-object';
import { pathTo, type Refuse } from './patch';
import { pairsIn } from './plain-values';
import type { StoredGraph } from './stored-graph';

/** What the graph gives for a navigation at a level that the paths do not reach. */
interface Ignored {
  readonly navigation: Navigation;
  readonly source: unknown;
  readonly path: string;
  readonly parentValue: (property: Property) => Stored | undefined;
}

export function refuseMovesBeyondPaths(
  drafts: readonly Draft[],
  stored: StoredGraph,
  isDropped: (entry: Entry) => boolean,
  refuse: Refuse,
): void {
  const { keys } = drafts[0]!;
  const followed = drafts[0]!.paths.childNavigations();
  const ignored: Ignored[] = [];
  for (const draft of drafts) {
    for (const [navigation, source] of draft.patch.navigations) {
      if (!followed.has(navigation) || draft.paths.navigations.has(navigation)) continue;
      const path = pathTo(draft.path, navigation.name);
      ignored.push({ navigation, source, path, parentValue: (property) => draft.after(property) });
    }
  }
  const seen = new Set<unknown>();
  for (const { navigation, source, path, parentValue } of ignored) {
    const { target, relationship } = navigation;
    for (const item of objectsIn(navigation, source)) {
      const given = seen.size < seen.add(item).size && GraphObject.from(target, item, path, () => {});
      if (!given) continue;
      const key = new Map(
        target.key.properties.map((part) => {
          const inherited = relationship.principalKey.properties[relationship.foreignKey.indexOf(part)];
          return [part, inherited ? parentValue(inherited) : given.column(part)];
        }),
      );
      const entry = stored.find(target.key, keys.identityOfValues([...key.keys()], [...key.values()]));
      if (entry && isDropped(entry))
        refuse(
          path,
          `holds a ${target.name} that has moved here, so include must reach this ${qualifiedName(navigation)}`,
        );
      for (const further of followed) {
        if (!target.family.some(({ navigations }) => navigations.includes(further))) continue;
        const held = given.members.get(further.name);
        if (held) ignored.push({ navigation: further, source: held, path, parentValue: (part) => key.get(part) });
      }
    }
  }
}

function objectsIn({ keyed }: Navigation, source: unknown): unknown[] {
  const held = keyed ? (pairsIn(source) ?? []).map(([, value]) => value) : [source];
  return held.flatMap((value) => (isList(value) ? [...value] : [value]));
}

import { failure } from '../../errors/messages';
import { qualifiedName } from '../../model/lookups';
import type { IncludeNode } from './query-tree';

/** Including a navigation again adds to what is loaded beneath it. */
export function withInclude(includes: readonly IncludeNode[], added: IncludeNode): readonly IncludeNode[] {
  const { navigation } = added;
  const position = includes.findIndex((include) => include.navigation === navigation);
  if (position < 0) return [...includes, added];
  const earlier = includes[position]!;
  if (earlier.select && added.select && earlier.select !== added.select) {
    throw failure('conflicting-includes', qualifiedName(navigation));
  }
  const merged = added.includes.reduce(withInclude, earlier.includes);
  return includes.with(position, { navigation, select: earlier.select ?? added.select, includes: merged });
}

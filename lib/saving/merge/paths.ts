// What the option `include` lets a merge touch.
import { failure } from '../../errors/messages';
import { literal } from '../../errors/wording';
import { pointsToPrincipal } from '../../model/lookups';
import type { EntityType, Navigation, Property, Relationship } from '../../model/model';
import type { IncludeNode } from '../../query/tree/query-tree';

const MAX_STEPS = 500;

export class Paths {
  /** The children to match, and the many-to-many collections to link. */
  readonly navigations = new Map<Navigation, Paths>();
  /** The relationships whose foreign key may be pointed at another row. */
  readonly references = new Set<Relationship>();

  static from(type: EntityType, include: unknown = []): Paths {
    if (!Array.isArray(include) || !include.every((path) => typeof path === 'string'))
      throw failure('invalid-argument', 'The option include of merge()', "an array of paths, such as 'lines.notes'");
    if (include.some((path) => path.split('.').length > MAX_STEPS))
      throw failure('invalid-argument', 'A path of merge()', `at most ${MAX_STEPS} steps long`);
    const paths = new Paths();
    for (const path of include) paths.add(type, path, path, undefined);
    return paths;
  }

  /** Naming a column allows the foreign keys that end in it. Earlier columns, such as a tenant, are shared by many. */
  allowColumn({ family }: EntityType, isNamed: (column: Property) => boolean): boolean {
    const named = family.flatMap(({ foreignKeys }) => foreignKeys).filter((own) => isNamed(own.foreignKey.at(-1)!));
    for (const relationship of named) this.references.add(relationship);
    return named.length > 0;
  }

  /** The navigations that lead to children, at any level. */
  childNavigations(): Set<Navigation> {
    const all = [...this.navigations].flatMap(([navigation, further]) => [navigation, ...further.childNavigations()]);
    return new Set(all.filter(({ onward }) => !onward));
  }

  includes(): IncludeNode[] {
    return Array.from(this.navigations, ([navigation, further]) =>
      Object.freeze({ navigation, select: undefined, includes: further.includes() }),
    );
  }

  private add(type: EntityType, rest: string, path: string, via: Navigation | undefined): void {
    const refuse = (expected: string): Error =>
      failure('invalid-argument', `The path ${literal(path)} of merge()`, expected);
    const all = [...new Set(type.family.flatMap(({ navigations }) => navigations))];
    const named = all.filter(({ name }) => rest === name || rest.startsWith(`${name}.`));
    if (named.length === 0 && !this.allowColumn(type, ({ name }) => name === rest))
      throw failure('unknown-member', type.name, rest, new Set(all.map(({ name }) => name)));
    for (const navigation of named) {
      const { name, onward, relationship, target } = navigation;
      const further = rest === name ? undefined : rest.slice(name.length + 1);
      if (navigation === via?.inverse) throw refuse('one that does not lead back to the parent');
      if (further !== undefined && (onward ?? pointsToPrincipal(navigation)))
        throw refuse(`one that ends at ${name}, whose rows are shared, and so are only linked`);
      if (pointsToPrincipal(navigation)) this.references.add(relationship);
      else if (target.table.view && !onward) throw failure('read-only-entity', target.name);
      else if (!this.navigations.has(navigation)) this.navigations.set(navigation, new Paths());
      if (further !== undefined) this.navigations.get(navigation)!.add(target, further, path, navigation);
    }
  }
}

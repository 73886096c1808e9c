import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { Collection, Column, Entity, ForeignKey, InverseProperty, Key, Owned, Reference, Required } from 'kindred-orm';
import { Invoice } from '../../examples/chinook/model';
import { modelOf } from '../support/helpers';

@Owned()
class Address {
  city = '';
}
@Entity()
class Author {
  id = 0;
  address = new Address();
  @Collection(() => Post) @InverseProperty('author') posts: Post[] = [];
  @Collection(() => Post) liked: Post[] = [];
  @Reference(() => Profile) profile: Profile | null = null;
}
@Entity({ table: 'article' })
class Post {
  @Key() slug = '';
  writerId = 0;
  @Reference(() => Author) @ForeignKey('writerId') author: Author;
  @Collection(() => Author) likedBy: Author[] = [];
}
@Entity()
class Profile {
  id = 0;
  @Column('string') bio: string | null = null;
  @Reference(() => Author) @Required() author: Author;
}

function parsedByMermaid(diagram: string) {
  const output = execFileSync(process.execPath, [join(__dirname, 'parse-mermaid.mjs')], {
    input: diagram,
    encoding: 'utf8',
    stdio: 'pipe',
  });
  return JSON.parse(output);
}

test('explain() gives each decision and its source', () => {
  const blocks = modelOf([Post]).explain().split('\n\n');
  expect(blocks.find((block) => block.startsWith('Post.author')).split('\n')).toEqual([
    'Post.author -> Author   many-to-one, required, on delete cascade',
    '  inverse      Author.posts   @InverseProperty on Author.posts',
    '  foreign key  Post.writerId  @ForeignKey on Post.author',
    '  required     yes            convention: its foreign key cannot be null',
    '  on delete    cascade        convention: required, and Author navigates to Post',
  ]);
  expect(blocks.find((block) => block.startsWith('Post\n'))).toMatch(
    /table +article +@Entity on Post\n {2}key +slug +@Key on Post/,
  );
  expect(blocks.find((block) => block.startsWith('Author.profile'))).toMatch(
    /dependent +Profile +convention: its reference is required/,
  );
  expect(blocks.find((block) => block.startsWith('Post.likedBy'))).toMatch(
    /join table +author_post \(post_slug -> author_id\) +convention/,
  );
});

test('explain() names a fluent call as the source', () => {
  const model = modelOf([], (builder) =>
    builder.entity(Post).hasOne('author', Author).withMany('posts').onDelete('restrict'),
  );
  expect(model.explain()).toMatch(/on delete +restrict +onDelete\(\) on Post.author/);
});

test('model.entities describes each entity for generic code, and is frozen', () => {
  const { entities } = modelOf([Post]);
  expect(entities.map(({ name, table, key }) => [name, table, key])).toEqual([
    ['Author', 'author', ['id']],
    ['Post', 'article', ['slug']],
    ['Profile', 'profile', ['id']],
  ]);
  expect(entities[0]).toMatchObject({
    type: Author,
    properties: [
      { name: 'id', column: 'id', type: 'int', nullable: false, shadow: false },
      { name: 'address.city', column: 'address_city', type: 'string', nullable: false, shadow: false },
    ],
    navigations: [
      { name: 'address', target: Address, kind: 'owned', inverse: null },
      { name: 'posts', target: Post, kind: 'collection', inverse: 'author' },
      { name: 'liked', target: Post, kind: 'collection', inverse: 'likedBy' },
      { name: 'profile', target: Profile, kind: 'reference', inverse: 'author' },
    ],
  });
  expect([entities, entities[0], entities[0].properties, entities[0].properties[0]].every(Object.isFrozen)).toBe(true);
});

test("toMermaid() gives a diagram that Mermaid's parser reads as the tables and their keys", () => {
  expect(parsedByMermaid(modelOf([Post]).toMermaid())).toEqual({
    tables: {
      author: ['id', 'address_city'],
      author_post: ['author_id', 'post_slug'],
      article: ['slug', 'writer_id'],
      profile: ['id', 'bio', 'author_id'],
    },
    edges: [
      'ONLY_ONE ZERO_OR_MORE author_id',
      'ONLY_ONE ZERO_OR_MORE post_slug',
      'ONLY_ONE ZERO_OR_MORE author',
      'ONLY_ONE ZERO_OR_ONE author',
    ],
  });
  expect(parsedByMermaid(modelOf([Invoice]).toMermaid()).edges).toHaveLength(11);
});

test('toMermaid() gives a valid diagram for any table or column name', () => {
  const awkward = ['a "b" {c}', '1st', 'pk', 'direction LR', '%% no', 'größe\n;', 'a\\b', 'title'];
  let count = 0;
  const next = () => awkward[count++ % awkward.length];
  const diagram = modelOf([Post], (model) =>
    model.useNaming({ table: (name) => `${next()} ${name}`, column: next }),
  ).toMermaid();
  const { tables, edges } = parsedByMermaid(diagram);
  expect([Object.values<string[]>(tables).map(({ length }) => length), edges.length]).toEqual([[2, 2, 2, 3], 4]);
  expect(() => parsedByMermaid(`${diagram} }`)).toThrow('Parse error');
});

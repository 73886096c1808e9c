import { onEachDriver } from '../support/drivers';
import { modelOf } from '../support/helpers';
import { compilers, run, type Compiler } from '../support/programs';

const explicit = `
  @Owned() export class Address { city = ''; @Column('string') zip?: string }
  abstract class Stamped { @Key('int') id!: number; @Column('datetime') createdAt = new Date(0) }
  @Entity() @Index(['name', 'age'], { unique: true })
  export class Author extends Stamped {
    name = '';
    @Column('int') age: number | null = null;
    @Owned(() => Address) address: Address | null = null;
    @Collection(() => Post) @InverseProperty('author') posts: Post[] = [];
    @Collection(() => Post) liked?: Post[];
    @NotMapped() online = false;
  }
  @Entity({ table: 'article' })
  export class Post extends Stamped {
    @Version() version!: number;
    @Column('int') writerId!: number;
    @Reference(() => Author) @ForeignKey('writerId') @Required() author!: Ref<Author>;
    @Collection(() => Author) likedBy = new Set<Author>();
    private _title = '';
    get title() { return this._title }
  }`;

const everyday = `
  @Owned() export class Address { @Required() city!: string }
  @Entity() export class Author {
    @Key() id!: number;
    @Required() name!: string;
    @Required() born!: Date;
    @Required() address!: Address;
    @InverseProperty('author') posts!: Post[];
    @InverseProperty('likedBy') liked: Post[] = [];
    @NotMapped() online = false;
  }
  @Entity() export class Post {
    @Key() id!: number;
    @Required() writerId!: number;
    @ForeignKey('writerId') author!: Author;
    @InverseProperty('liked') likedBy!: Set<Author>;
  }`;

const expected = modelOf([run(explicit).Post]);

test.each(Object.keys(compilers) as Compiler[])('classes compiled by %s give the same model', (compiler) => {
  const model = modelOf([run(explicit, compiler).Post]);
  expect(model.explain()).toBe(expected.explain());
  expect(model.entities.map(({ properties }) => properties.map(({ column }) => column).join(' '))).toEqual([
    'id created_at age address_zip address_city name',
    'id created_at version writer_id title',
  ]);
});

onEachDriver((t) => {
  test.each(Object.keys(compilers) as Compiler[])('classes compiled by %s are saved and loaded', async (compiler) => {
    const { Author, Post } = run(explicit, compiler);
    const open = await t.create([Author]);
    const db = open();
    const author = db.repository(Author).create({ name: 'Ada', address: { city: 'London' } } as never);
    db.repository(Post).create({ title: 'Notes', author, likedBy: new Set([author]) } as never);
    await db.saveChanges();
    const post = await open()
      .repository(Post)
      .include('author' as never)
      .include('likedBy' as never)
      .singleOrThrow();
    expect(post).toMatchObject({
      title: 'Notes',
      version: 1,
      author: { name: 'Ada', address: { city: 'London', zip: null } },
    });
    expect([...post['likedBy']]).toEqual([post['author']]);
  });

  test.each(['tsc with metadata', 'tsc with metadata, assigning fields'] as const)(
    'under %s, an everyday model needs no types in its decorators',
    async (compiler) => {
      const { Author, Post } = run(everyday, compiler);
      const open = await t.create([Post]);
      const { author, post, author_post } = await t.tables();
      expect([author[0], post, author_post[0]]).toEqual([
        'id name born address_city',
        ['id writer_id', 'index writer_id', 'key id', 'writer_id -> author id, cascade'],
        'author_id post_id',
      ]);
      const db = open();
      const values = { name: 'Ada', born: new Date('1815-12-10'), address: { city: 'London' } };
      const posts = [new (Post as never as new () => object)()];
      db.repository(Author).create({ ...values, posts, liked: [...posts] } as never);
      await db.saveChanges();
      const loaded = await open()
        .repository(Post)
        .include('likedBy' as never)
        .singleOrThrow();
      expect(loaded['likedBy']).toEqual(new Set([{ ...values, id: 1, online: false }]));
    },
  );
});

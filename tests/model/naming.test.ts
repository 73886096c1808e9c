import { Collection, Entity, Index } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { make } from '../support/helpers';

onEachDriver((t) => {
  describe('a naming scheme', () => {
    class BlogPost {
      id = 0;
      viewCount = 0;
      @Collection(() => HTMLTag, { joinTable: true }) tags: HTMLTag[] = [];
    }
    class HTMLTag {
      id = 0;
    }
    test.each([
      ['snake_case', { blog_post: 'id view_count', html_tag: 'id', blog_post_html_tag: 'blog_post_id html_tag_id' }],
      ['preserve', { BlogPost: 'id viewCount', HTMLTag: 'id', BlogPostHTMLTag: 'blogPostId htmlTagId' }],
      [
        { table: (name) => `a.b as "${name}"?`, column: (name) => `${name} as $1.?` },
        {
          'a.b as "BlogPost"?': 'id as $1.? viewCount as $1.?',
          'a.b as "HTMLTag"?': 'id as $1.?',
          'a.b as "BlogPostHTMLTag"?': 'blogPostId as $1.? htmlTagId as $1.?',
        },
      ],
    ] as const)('%p', async (naming, expected) => {
      const open = await t.create([BlogPost], (model) => model.useNaming(naming));
      expect(Object.fromEntries(Object.entries(await t.tables()).map(([name, [columns]]) => [name, columns]))).toEqual(
        expected,
      );
      const db = open();
      const posts = [1, 2, 3].map(() => db.repository(BlogPost).create({ tags: [new HTMLTag()] }));
      await db.saveChanges();
      for (const post of posts) Object.assign(post, { viewCount: 5, tags: [] });
      db.repository(BlogPost).remove(posts[2]);
      await db.saveChanges();
      expect(
        await open()
          .repository(BlogPost)
          .include('tags', (tags) => tags.take(1))
          .toArray(),
      ).toEqual(posts.slice(0, 2));
    });
  });

  test('names longer than 63 bytes are shortened, and stay distinct', async () => {
    const long = 'é'.repeat(40);
    class Wide {
      id = 0;
      first = 0;
      second = 0;
    }
    const open = await t.create([], (model) => {
      const wide = model.entity(Wide, { table: long });
      for (const member of ['first', 'second']) wide.property(member, 'int', { name: long + member }).index([member]);
    });
    const [[table, [columns]]] = Object.entries(await t.tables());
    expect([table, ...columns.split(' ').slice(1)].map((name) => Buffer.byteLength(name))).toEqual([63, 63, 63]);
    const db = open();
    db.repository(Wide).create({ first: 1, second: 2 });
    await db.saveChanges();
    expect(await open().repository(Wide).toArray()).toEqual([{ id: 1, first: 1, second: 2 }]);
  });

  test('tables of one name in two schemas are two tables', async () => {
    @Entity({ schema: 'sales', table: 'party' })
    class Customer {
      id = 0;
      @Index() name = '';
      @Collection(() => Supplier, { joinTable: true }) suppliers: Supplier[] = [];
    }
    @Entity({ schema: 'buying', table: 'party' })
    class Supplier {
      id = 0;
      @Index() name = '';
    }
    const open = await t.create([Customer]);
    const tables = await t.tables();
    expect(Object.keys(tables).sort()).toEqual(['buying.party', 'sales.customer_supplier', 'sales.party']);
    expect(tables['sales.customer_supplier']).toContain('supplier_id -> buying.party id, cascade');
    const db = open();
    const customers = [5, 0].map((id) =>
      db.repository(Customer).create({ id, suppliers: [make(Supplier, { name: 's' })] }),
    );
    await db.saveChanges();
    for (const customer of customers) customer.name = 'c';
    await db.saveChanges();
    expect(await open().repository(Customer).include('suppliers').toArray()).toEqual(customers);
    expect([customers[1].id, await db.schema.ensureCreated()]).toEqual([6, false]);
  });
});

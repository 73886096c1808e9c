// Models in which a shadow foreign key would stand beside a member or relationship that it could be.
export interface DoubtfulModel {
  when: string;
  source: string;
  code: string;
  /** The principal and the dependent. */
  classes: [string, string];
  /** The navigation to save through, once the first fix is pasted. */
  linked: string;
  /** The member of the dependent that must then hold the principal's key. */
  key?: string;
  /** The tables with the first fix. */
  meant: string;
}

const unpaired = 'unpaired-navigation';
const lookalike = 'foreign-key-lookalike';
const ads = '@Entity() export class Ad { id = 0 }';
const pictures = '@Entity() export class AdCar extends Ad { @Collection(() => AdPicture) pictures = [] }';
const blog = 'export class Blog { id = 0; @Collection(() => Post) posts = [] }';
const fluent = (calls: string) => `export function configure(model) { ${calls} }`;

export const doubtfulModels: DoubtfulModel[] = [
  {
    when: 'a collection is on a subclass, and the reference leads to its base',
    source: `${ads} ${pictures} export class AdPicture { id = 0; @Reference(() => Ad) ad = null }`,
    code: unpaired,
    classes: ['AdCar', 'AdPicture'],
    linked: 'pictures',
    meant: 'ad(discriminator id) ad_picture(ad_id? id)',
  },
  {
    when: 'a collection is on a base, and the reference leads to its subclass',
    source: `${blog} @Entity() export class Vlog extends Blog {} export class Post { id = 0; @Reference(() => Vlog) vlog = null }`,
    code: unpaired,
    classes: ['Vlog', 'Post'],
    linked: 'posts',
    meant: 'blog(discriminator id) post(id vlog_id?)',
  },
  {
    when: 'two collections meet across a hierarchy',
    source: `${ads} ${pictures} export class AdPicture { id = 0; @Collection(() => Ad) ads = [] }`,
    code: unpaired,
    classes: ['AdCar', 'AdPicture'],
    linked: 'pictures',
    meant: 'ad(discriminator id) ad_car_ad_picture(ad_car_id ad_picture_id) ad_picture(id)',
  },
  {
    when: 'a key property leads to the base of the class with the collection',
    source: `${ads} ${pictures} export class AdPicture { id = 0; @ForeignKey(() => Ad) adId = 0 }`,
    code: lookalike,
    classes: ['AdCar', 'AdPicture'],
    linked: 'pictures',
    key: 'adId',
    meant: 'ad(discriminator id) ad_picture(ad_id id)',
  },
  {
    when: 'a property is named after the base of the class with the collection',
    source: `@Entity() export class Vehicle { id = 0 } export class Wheel { id = 0; vehicleId = 0 }
      @Entity() export class Car extends Vehicle { @Collection(() => Wheel) wheels = [] }`,
    code: lookalike,
    classes: ['Car', 'Wheel'],
    linked: 'wheels',
    key: 'vehicleId',
    meant: 'vehicle(discriminator id) wheel(id vehicle_id)',
  },
  {
    when: 'the target of a collection has a property with the name of the key',
    source: `export class Client { @Key() subgroupId = 0; @Collection(() => InvoicePreference) preferences = [] }
      export class InvoicePreference { id = 0; subgroupId = 0 }`,
    code: lookalike,
    classes: ['Client', 'InvoicePreference'],
    linked: 'preferences',
    key: 'subgroupId',
    meant: 'client(subgroup_id) invoice_preference(id subgroup_id)',
  },
  {
    when: 'the target of a collection has an identifier that nothing explains',
    source: `${blog} export class Post { id = 0; ownerId = 0 }`,
    code: lookalike,
    classes: ['Blog', 'Post'],
    linked: 'posts',
    key: 'ownerId',
    meant: 'blog(id) post(id owner_id)',
  },
  {
    when: 'a legacy key abbreviates the class',
    source: `export class ProductCategory { id = 0 } export class Product { id = 0; PCATID = 0; @Reference(() => ProductCategory) kind = null }`,
    code: lookalike,
    classes: ['ProductCategory', 'Product'],
    linked: 'kind',
    key: 'PCATID',
    meant: 'product(id pcatid) product_category(id)',
  },
  {
    when: 'only the column of a property looks like the key',
    source: `${blog} export class Post { id = 0; @Column({ name: 'fk_blog' }) place = 0 }`,
    code: lookalike,
    classes: ['Blog', 'Post'],
    linked: 'posts',
    key: 'place',
    meant: 'blog(id) post(fk_blog id)',
  },
  {
    when: 'the dependent has a part of a composite key',
    source: `export class Blog { @Key() tenantId = ''; @Key() id = 0; @Collection(() => Post) posts = [] } export class Post { id = 0; tenantId = '' }`,
    code: 'partial-foreign-key',
    classes: ['Blog', 'Post'],
    linked: 'posts',
    key: 'tenantId',
    meant: 'blog(id tenant_id) post(blog_id? id tenant_id)',
  },
  {
    when: 'both ends of a one-to-one are keyed by email',
    source: `export class User { @Key() email = ''; @Reference(() => Profile) profile = null }
      export class Profile { @Key() email = ''; @Reference(() => User) @Required() user }`,
    code: lookalike,
    classes: ['User', 'Profile'],
    linked: 'profile',
    key: 'email',
    meant: 'profile(email) user(email)',
  },
  {
    when: 'the target of a lone reference has the key property',
    source:
      'export class User { id = 0; @Reference(() => Profile) profile = null } export class Profile { id = 0; userId = 0 }',
    code: lookalike,
    classes: ['User', 'Profile'],
    linked: 'profile',
    key: 'userId',
    meant: 'profile(id user_id) user(id)',
  },
  {
    when: 'a collection is left beside hasOne().withOne()',
    source: `${blog} export class Post { id = 0; blogId = 0; blog = null } ${fluent("model.entity(Post).hasOne('blog', Blog).withOne()")}`,
    code: unpaired,
    classes: ['Blog', 'Post'],
    linked: 'posts',
    key: 'blogId',
    meant: 'blog(id) post(blog_id id)',
  },
  {
    when: 'a collection is left beside a one-to-one with both ends',
    source: `export class Blog { id = 0; post = null; @Collection(() => Post) posts = [] } export class Post { id = 0; blogId = 0; blog = null }
      ${fluent("model.entity(Blog).hasOne('post', Post).withOne('blog')")}`,
    code: unpaired,
    classes: ['Blog', 'Post'],
    linked: 'post',
    key: 'blogId',
    meant: 'blog(id) post(blog_id id)',
  },
  {
    when: 'withMany() does not name the collection',
    source: `${blog} export class Post { id = 0; home = null } ${fluent("model.entity(Post).hasOne('home', Blog).withMany()")}`,
    code: unpaired,
    classes: ['Blog', 'Post'],
    linked: 'posts',
    meant: 'blog(id) post(home_id? id)',
  },
  {
    when: 'withOne() does not name the reference',
    source: `export class Blog { id = 0; posts = [] } export class Post { id = 0; @Reference(() => Blog) blog = null }
      ${fluent("model.entity(Blog).hasMany('posts', Post).withOne()")}`,
    code: unpaired,
    classes: ['Blog', 'Post'],
    linked: 'posts',
    meant: 'blog(id) post(blog_id? id)',
  },
  {
    when: 'withOne() does not name the other end of a one-to-one',
    source: `export class Blog { id = 0; @Reference(() => Post) post = null } export class Post { id = 0; blog = null }
      ${fluent("model.entity(Post).hasOne('blog', Blog).withOne()")}`,
    code: unpaired,
    classes: ['Blog', 'Post'],
    linked: 'post',
    meant: 'blog(id) post(blog_id? id)',
  },
  {
    when: 'a foreign key has the name of the other class’s own key',
    source: `export class Parent { id = 0; @Reference(() => Child) @ForeignKey('childId') child = null }
      export class Child { childId = 0; @Reference(() => Parent) parent = null }`,
    code: 'ambiguous-dependent',
    classes: ['Child', 'Parent'],
    linked: 'child',
    meant: 'child(child_id) parent(child_id? id)',
  },
];

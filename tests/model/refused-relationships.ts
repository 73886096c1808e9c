import type { Refusal } from './refusal';

const user = 'export class User { id = 0 }';
const order = "export class Order { @Key() tenantId = ''; @Key() id = 0 }";

export const refusedRelationships: Refusal[] = [
  {
    code: 'ambiguous-inverse',
    when: 'two navigations on each side',
    source: `
      export class Post { id = 0; @Reference(() => User) author; @Collection(() => User) commenters = [] }
      export class User { id = 0; @Collection(() => Post) written = []; @Collection(() => Post) mayComment = [] }`,
    members: ['Post.author', 'User.written', 'User.mayComment'],
    says: 'Post.author could pair with User.written or User.mayComment.',
    fixes: { 0: /Post.commenters -> User {3}many-to-many\n {2}inverse +User.mayComment/ },
  },
  {
    code: 'ambiguous-inverse',
    when: 'two references and one collection',
    source: `
      export class Link { id = 0; @Reference(() => Member) first; @Reference(() => Member) second }
      export class Member { id = 0; @Collection(() => Link) links = [] }`,
    members: ['Member.links', 'Link.first', 'Link.second'],
    says: 'could pair with Link.first or Link.second',
    fixes: { 0: /Member.links -> Link.*\n.*\n {2}foreign key +Link.firstId/, 1: /foreign key +Link.memberId/ },
  },
  {
    code: 'ambiguous-inverse',
    when: 'two collections within one class',
    source:
      'export class User { id = 0; @Collection(() => User) follows = []; @Collection(() => User) followers = [] }',
    members: ['User.follows', 'User.followers'],
    says: 'could pair with User.followers',
    fixes: { 0: 'User.follows -> User   many-to-many', 1: 'User.followers -> User   one-to-many' },
  },
  {
    code: 'ambiguous-inverse',
    when: 'the fluent API leaves a pair open',
    source: `
      export class Link { id = 0; first; second }
      export class Member { id = 0; links = [] }
      export function configure(model) {
        model.entity(Link).hasOne('first', Member);
        model.entity(Link).hasOne('second', Member);
        model.entity(Member).hasMany('links', Link);
      }`,
    members: ['Member.links', 'Link.first', 'Link.second'],
    says: "model.entity(Member).hasMany('links', Link).withOne('first')",
    fixes: { 0: /Member.links -> Link.*\n {2}inverse +Link.first/, 1: /foreign key +Link.memberId/ },
  },
  {
    code: 'ambiguous-dependent',
    when: 'neither end of a one-to-one has a key or is required',
    source: `
      export class Parent { id = 0; @Reference(() => Child) child }
      export class Child { id = 0; @Reference(() => Parent) parent }`,
    members: ['Child.parent', 'Parent.child'],
    says: 'which end holds the key?',
    fixes: { 0: /dependent +Child/, 1: /dependent +Parent/, 2: 'Child.parent -> Parent   many-to-one' },
  },
  {
    code: 'ambiguous-dependent',
    when: 'both ends are required',
    source: `
      export class Parent { id = 0; @Reference(() => Child) @Required() child }
      export class Child { id = 0; @Reference(() => Parent) @Required() parent }`,
    members: ['Child.parent', 'Parent.child'],
    says: 'both are required',
    fixes: { 0: /foreign key +Child.parentId/, 1: /foreign key +Parent.childId/ },
  },
  {
    code: 'ambiguous-dependent',
    when: 'a fluent one-to-one does not say',
    source: `
      export class Parent { id = 0; child }
      export class Child { id = 0; parent }
      export function configure(model) { model.entity(Parent).hasOne('child', Child).withOne('parent') }`,
    members: ['Child.parent', 'Parent.child'],
    says: 'which end holds the key?',
    fixes: { 0: /dependent +Child/, 1: /dependent +Parent/ },
  },
  {
    code: 'foreign-key-type',
    when: 'the key property has another type',
    source: `
      export class User { id = '' }
      export class Purchase { id = 0; @Column('int') userId; @Reference(() => User) user }`,
    members: ['Purchase.userId', 'User.id'],
    says: 'Purchase.userId has the type int, but it refers to User.id, which has the type string.',
    fixes: { 0: 'user_id string' },
  },
  {
    code: 'foreign-key-type',
    when: 'a decimal key property has another scale',
    source: `
      export class Rate { @Key('decimal', { precision: 6, scale: 3 }) id }
      export class Loan { id = 0; @Column('decimal') rateId; @Reference(() => Rate) rate }`,
    members: ['Loan.rateId', 'Rate.id'],
    says: 'decimal(18,2)',
    fixes: { 0: 'rate_id decimal(6,3)' },
  },
  ...[
    ['userId', 'applicationUser'],
    ['idowner', 'owner'],
    ['owner_id', 'owner'],
  ].map(([key, reference]) => ({
    code: 'foreign-key-lookalike',
    when: `${key} stands beside ${reference}`,
    source: `
      export class ApplicationUser { id = 0 }
      export class Follow { id = 0; @Column({ name: 'who' }) ${key} = 0; @Reference(() => ApplicationUser) ${reference} }`,
    members: [`Follow.${reference}`, `Follow.${key}`],
    says: `@ForeignKey('${key}') on Follow.${reference}`,
    fixes: { 0: new RegExp(`foreign key +Follow.${key} `), 1: new RegExp(`foreign key +Follow.${reference}Id `) },
  })),
  {
    code: 'ambiguous-foreign-key',
    when: 'two properties match but for their case',
    source: `${user} export class Post { id = 0; userId = 0; @Column({ name: 'other' }) userID = 0; @Reference(() => User) user }`,
    members: ['Post.user', 'Post.userID', 'Post.userId'],
    says: 'could be Post.userID or Post.userId',
    fixes: { 0: /foreign key +Post.userID/ },
  },
  {
    code: 'set-null-on-required',
    when: 'a required reference asks for setNull',
    source: `${user} export class Post { id = 0; @Reference(() => User, { onDelete: 'setNull' }) @Required() user }`,
    members: ['Post.user'],
    says: 'is required, so deleting its principal cannot set it to null',
    fixes: { 0: 'on delete cascade', 1: 'on delete restrict' },
  },
  {
    code: 'shared-foreign-key',
    when: 'two references name one key property',
    source: `${user} export class Post { id = 0; userId = 0;
      @Reference(() => User) @ForeignKey('userId') author; @Reference(() => User) @ForeignKey('userId') editor }`,
    members: ['Post.author', 'Post.editor'],
    says: 'both use userId',
    fixes: { 0: /foreign key +Post.editorId/ },
  },
  {
    code: 'shared-foreign-key',
    when: 'two references match one property by their class',
    source: `${user} export class Post { id = 0; userId = 0; @Reference(() => User) author; @Reference(() => User) editor }`,
    members: ['Post.author', 'Post.editor'],
    says: 'both use userId',
    fixes: { 0: /foreign key +Post.editorId/ },
  },
  {
    code: 'partial-foreign-key',
    when: 'a reference names part of a composite key',
    source: `${order} export class Task { id = 0; tenantId = ''; orderId = 0; @Reference(() => Order) @ForeignKey('orderId') order }`,
    members: ['Task.order'],
    says: 'each part of the key of Order: tenantId and id',
    fixes: { 0: /foreign key +Task.tenantId, Task.orderId/, 1: /refers to +Order.id/ },
  },
  {
    code: 'partial-foreign-key',
    when: 'only part of a composite key matches',
    source: `${order} export class Task { id = 0; orderId = 0; @Reference(() => Order) order }`,
    members: ['Task.order'],
    says: 'each part of the key',
    fixes: { 0: /foreign key +Task.orderTenantId, Task.orderId/ },
  },
  {
    code: 'stray-foreign-key',
    when: 'a key property names a class that two references lead to',
    source: `${user} export class Post { id = 0; @ForeignKey(() => User) by = 0; @Reference(() => User) author; @Reference(() => User) editor }`,
    members: ['Post.by'],
    says: "remove it, and write @ForeignKey('by') on Post.author",
  },
  {
    code: 'invalid-inverse',
    when: 'the inverse leads to another class',
    source: `
      export class Blog { id = 0 } export class Post { id = 0; @Reference(() => Blog) blog }
      export class User { id = 0; @Collection(() => Post) @InverseProperty('blog') posts = [] }`,
    members: ['User.posts', 'Post.blog'],
    says: 'that leads to Blog',
    fixes: { 0: /foreign key +Post.userId/ },
  },
  {
    code: 'set-null-on-required',
    when: 'the fluent API asks for it',
    source: `${user} export class Post { id = 0; userId = 0; user }
      export function configure(model) { model.entity(Post).hasOne('user', User).withMany().onDelete('setNull') }`,
    members: ['Post.user'],
    says: 'cannot set it to null',
    fixes: { 0: 'on delete cascade', 1: 'on delete restrict' },
  },
  {
    code: 'foreign-key-lookalike',
    when: 'the relationship is fluent',
    source: `export class User { id = 0; posts = [] } export class Post { id = 0; user_id = 0 }
      export function configure(model) { model.entity(User).hasMany('posts', Post) }`,
    members: ['User.posts', 'Post.user_id'],
    says: "model.entity(User).hasMany('posts', Post).withOne().foreignKey('user_id')",
    fixes: { 0: /foreign key +Post.user_id/ },
  },
  {
    code: 'unpaired-navigation',
    when: 'a collection on a subclass stands beside a reference to its base',
    source: `@Entity() export class Ad { id = 0 } export class Picture { id = 0; @Reference(() => Ad) ad }
      @Entity() export class AdCar extends Ad { @Collection(() => Picture) pictures = [] }`,
    members: ['AdCar.pictures', 'Picture.ad'],
    says: 'Picture.ad leads to Ad, not AdCar',
    fixes: { 0: /inverse +Picture.ad /, 2: /foreign key +Picture.adCarId/ },
  },
  {
    code: 'ambiguous-orphan',
    when: 'deleteOrphans stands on the reference that holds the key',
    source: `${user} export class Post { id = 0; @Reference(() => User, { deleteOrphans: true }) user }`,
    members: ['Post.user'],
    says: 'would delete the Post that holds the foreign key',
    fixes: { 0: /foreign key +Post.userId/, 1: /foreign key +Post.userId/ },
  },
  {
    code: 'auto-include-cycle',
    when: 'automatic includes lead back to their start',
    source: 'export class Node { id = 0; @Reference(() => Node, { autoInclude: true }) parent }',
    members: ['Node.parent'],
    says: 'autoInclude would never end',
    fixes: { 0: 'Node.parent -> Node' },
  },
];

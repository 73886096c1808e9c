// A shadow foreign key is never made beside a member or relationship that it could be.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { onEachDriver } from '../support/drivers';
import { applyFix, fixesIn } from '../support/fixes';
import { modelOf } from '../support/helpers';
import { doubtfulModels } from './doubtful-models';
import { columnsOf, editsIn, firstProblem, load, saveAndReadBack } from './pasted-fixes';

/** What version 0.1.1, which accepted each of these models, created for it. */
const releasedTables = JSON.parse(readFileSync(join(__dirname, 'released-tables.json'), 'utf8'));

const editsFor = (source: string) => editsIn(firstProblem(load(source)).message);
const withFix = (source: string, position: number) => load(applyFix(source, editsFor(source).at(position)));
const explained = ({ classes, configure }: ReturnType<typeof load>) =>
  modelOf(Object.values(classes), configure).explain();
const sorted = (tables: Record<string, string[]>) =>
  Object.entries(tables)
    .map(([name, [columns, ...rest]]) => [name, columns.split(' ').sort(), rest])
    .sort();

onEachDriver((t) => {
  describe.each(doubtfulModels)('where $when', ({ when, source, code, classes, linked, key, meant }) => {
    test('the model is refused, and the first fix gives one relationship that holds its data', async () => {
      expect(firstProblem(load(source))?.code).toBe(code);
      const [principal, dependent] = await saveAndReadBack(t, withFix(source, 0), classes, linked);
      expect(await columnsOf(t)).toBe(meant);
      if (key) expect(dependent[key]).toBe(principal[key] ?? principal.id);
    });

    test('the last suggested fix keeps the tables that release 0.1.1 made', async () => {
      expect(firstProblem(load(source)).message.split('\n').at(-1)).toContain('to keep existing tables');
      const kept = withFix(source, -1);
      await t.create(Object.values(kept.classes), kept.configure);
      expect(sorted(await t.tables())).toEqual(sorted(releasedTables[when]));
    });
  });

  test('the first fix for a one-to-one whose ends share their email stores that email', async () => {
    const source = `export class Account { @Key() email = ''; @Reference(() => Profile) profile = null }
      export class Profile { id = 0; email = ''; @Reference(() => Account) account = null }`;
    const [, profile] = await saveAndReadBack(t, withFix(source, 0), ['Account', 'Profile'], 'profile');
    expect([profile.email, await columnsOf(t)]).toEqual(['ann@example.com', 'account(email) profile(email id)']);
  });
});

const blog = 'export class Blog { id = 0; @Collection(() => Post) posts = [] }';

test.each([
  ['identifiers from elsewhere', `${blog} export class Post { id = 0; externalId = 0; tenantId = 0; traceId = 0 }`],
  ['an identifier of another type', `${blog} export class Post { id = 0; imageId = '' }`],
  ['a unique identifier', `${blog} export class Post { id = 0; @Index({ unique: true }) forumId = 0 }`],
  ['words that end in id', `${blog} export class Post { id = 0; amountPaid = 0; bid = 0; grid = 0 }`],
  ['a key to another class', `${blog} export class Author { id = 0 } export class Post { id = 0; authorId = 0 }`],
  [
    'a key that a reference has claimed',
    `${blog} export class User { id = 0 } export class Post { id = 0; ownerId = 0; @Reference(() => User) owner }`,
  ],
  [
    'any identifier beside a reference',
    `${blog} export class Post { id = 0; batchId = 0; @Reference(() => Blog) blog }`,
  ],
  [
    'a number within the principal',
    'export class Season { id = 0 } export class Episode { id = 0; seasonNumber = 0; @Reference(() => Season) season }',
  ],
  [
    'a code of its own',
    "export class Country { @Key() code = '' } export class City { id = 0; code = ''; @Reference(() => Country) country }",
  ],
  [
    'an own key of the same name, beside a role',
    "export class Agent { @Key() email = '' } export class Customer { @Key() email = ''; @Reference(() => Agent) advisor }",
  ],
  [
    'a key that leads back, beside a role',
    'export class Team { id = 0; @Reference(() => User) owner } export class User { id = 0; teamId = 0 }',
  ],
  [
    'a reference to a subclass, beside one back',
    `export class Department { id = 0; @Reference(() => Manager) head }
    @Entity() export class Employee { id = 0; @Reference(() => Department) department } @Entity() export class Manager extends Employee {}`,
  ],
  [
    'a one-to-one that runs the other way',
    `export class Blog { id = 0; pinned = null; @Collection(() => Post) posts = [] } export class Post { id = 0 }
    export function configure(model) { model.entity(Blog).hasOne('pinned', Post).withOne() }`,
  ],
  [
    'keys of one name from a base class',
    `class Row { nodeId = 0 } export class Post extends Row { @Reference(() => Blog) blog } export class Blog extends Row {}
    export function configure(model) { for (const type of [Blog, Post]) model.entity(type).key('nodeId') }`,
  ],
])('a model with %s keeps its shadow key', (_, source) => {
  expect(explained(load(source))).toContain('no key property, so a shadow one');
});

describe('a suggested foreign key fix makes the intended class the dependent', () => {
  test('where the foreign key has the name of the other end’s own key', () => {
    const source = `export class Parent { parentId = 0; @Reference(() => Child) @Required() child }
      export class Child { childId = 0; @Reference(() => Parent) @Required() parent }`;
    expect(explained(withFix(source, 0))).toMatch(/foreign key +Child.parentId/);
    expect(explained(withFix(source, 1))).toMatch(/foreign key +Parent.childId/);
  });

  test('where the one-to-one is configured at its principal', () => {
    const source = `export class User { id = 0; profile = null } export class Profile { id = 0; @Column({ name: 'who' }) user_id = 0; @Reference(() => User) @Required() user }
      export function configure(model) { model.entity(User).hasOne('profile', Profile).withOne('user') }`;
    expect(explained(withFix(source, 0))).toMatch(/foreign key +Profile.user_id/);
    expect(explained(withFix(source, 1))).toMatch(/foreign key +Profile.userId/);
  });

  test('where the property is named after another class', () => {
    const source = `export class User { id = 0 } export class UserGroup { id = 0 }
      export class Post { id = 0; userId = 0; @Reference(() => UserGroup) group }`;
    expect(editsFor(source)[0]).toBe('@ForeignKey(() => User) on Post.userId');
    expect(explained(withFix(source, 0))).toMatch(/foreign key +Post.groupId/);
  });

  test('where several references lead to the class that a property names', () => {
    const { message } = firstProblem(
      load(`export class User { id = 0 }
      export class Post { id = 0; @ForeignKey(() => User) editorRef = 0; @Reference(() => User) author; @Reference(() => User) editor }`),
    );
    expect(fixesIn(message).map((fix) => fix.split(' ').at(-1))).toEqual(['Post.editor', 'Post.author']);
  });

  test('where the foreign key’s type fits a property of the same name, and not the key', () => {
    const source = `export class User { id = 0; email = '' }
      export class Order { id = 0; email = ''; @Reference(() => User) @ForeignKey('email') user }`;
    expect(explained(withFix(source, 0))).toMatch(/refers to +User.email/);
  });

  test('where the named inverse leads to a base class', () => {
    const source = `@Entity() export class Ad { id = 0 } export class Picture { id = 0; @Reference(() => Ad) ad }
      @Entity() export class AdCar extends Ad { @Collection(() => Picture) @InverseProperty('ad') pictures = [] }`;
    expect(explained(withFix(source, 0))).toMatch(/AdCar.pictures -> Picture.*\n +inverse +Picture.ad/);
  });

  test('on a join entity that has no references', () => {
    const source = `export class Course { id = 0 } export class Enrolment { courseId = 0; @Column({ name: 'who' }) student_id = 0 }
      export class Student { id = 0; @Collection(() => Course, { through: () => Enrolment }) courses = [] }`;
    expect(explained(withFix(source, 0))).toMatch(/key +(courseId, student_id|student_id, courseId)/);
    expect(explained(withFix(source, 1))).toMatch(/key +(courseId, studentId|studentId, courseId)/);
  });
});

test.each([
  ['a natural key', "title = ''; isbn = ''", /key +isbn/],
  ['a legacy key', "title = ''; BKID = 0", /key +BKID/],
  ['a unique member', "pages = 0; @Index({ unique: true }) title = ''", /key +title/],
  ['two identifiers', 'shelfId = 0; readerId = 0', /key +shelfId, readerId/],
])('the first fix for a missing key marks %s', (_, members, outcome) => {
  expect(explained(withFix(`@Entity() export class Book { ${members} }`, 0))).toMatch(outcome);
});

test.each([
  ['a table', "@Entity({ table: 'books' }) export class Book { title = '' }", /table +books/],
  [
    'a column name',
    `export class User { id = '' } export class Post { id = 0; @Column('int', { name: 'who' }) userId; @Reference(() => User) user }`,
    'who string',
  ],
  [
    'a column type',
    "export class Post { id = 0; total = 0; @Column('decimal', { name: 'total' }) sum = '0' }",
    'decimal',
  ],
  [
    'a delete rule',
    `@Entity() export class Ad { id = 0 } @Entity() export class AdCar extends Ad { @Collection(() => Picture) pictures = [] }
    export class Picture { id = 0; @Reference(() => Ad, { onDelete: 'cascade' }) ad = null }`,
    'on delete cascade',
  ],
])('a pasted fix keeps %s that the decorator had', (_, source, kept) => {
  expect(explained(withFix(source, 0))).toMatch(kept);
});

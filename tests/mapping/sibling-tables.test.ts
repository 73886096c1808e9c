// In a table-per-type hierarchy, a key belongs to one of the tables of sibling classes.
import { Entity, Reference, type DbContext, type ModelBuilder } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { codeOf, errorOf, make } from '../support/helpers';

@Entity({ inheritance: 'table-per-type' })
class Person {
  id = 0;
}

@Entity()
class Student extends Person {}

@Entity()
class Teacher extends Person {
  subject = '';
}

@Entity()
class Professor extends Teacher {}

@Entity()
class Desk {
  id = 0;
  @Reference(() => Person) user: Person | null = null;
}

const classes = [Person, Student, Teacher, Professor, Desk];

onEachDriver((t) => {
  async function withStudent() {
    const open = await t.create(classes);
    const db = open();
    db.repository(Desk).create({ user: new Student() });
    await db.saveChanges();
    return open;
  }
  const teacher = () => make(Teacher, { id: 1, subject: 'art' });
  const counts = async () => [await t.count('student'), await t.count('teacher')];

  test.each<[string, string, (db: DbContext) => unknown]>([
    ['add', 'constraint-violated', (db) => db.repository(Teacher).add(teacher())],
    ['bulkInsert', 'constraint-violated', (db) => db.repository(Teacher).bulkInsert([teacher()])],
    ['upsert', 'constraint-violated', (db) => db.repository(Teacher).upsert(teacher())],
    ['upsert on the base', 'wrong-class', (db) => db.repository(Person).upsert(teacher())],
    ['merge', 'not-found', (db) => db.repository(Teacher).merge({ id: 1, subject: 'art' })],
    ['update', 'stale-row', (db) => db.repository(Teacher).update(teacher())],
  ])('%s cannot give the key of one class to its sibling', async (_, code, write) => {
    const db = (await withStudent())();
    const attempt = async () => {
      await write(db);
      await db.saveChanges();
    };
    expect([await codeOf(attempt), await counts()]).toEqual([code, [1, 0]]);
  });

  test('ofType counts a key in two sibling tables for the classes whose tables have it, and for no other', async () => {
    const open = await withStudent();
    await t.script("insert into teacher (id, subject) values (1, 'art')");
    const people = open().repository(Person);
    expect([await people.ofType(Teacher).count(), await people.ofType(Professor).executeDelete()]).toEqual([1, 0]);
  });

  test('of two siblings that are upserted at once under one key, one is stored', async () => {
    const open = await t.create(classes);
    const upserts = [make(Student, { id: 1 }), teacher()].map((person) => open().repository(Person).upsert(person));
    await Promise.allSettled(upserts);
    expect((await counts()).sort()).toEqual([0, 1]);
  });

  test('seeds cannot give one key to two siblings', async () => {
    const seed = (model: ModelBuilder) => {
      for (const type of [Student, Teacher]) model.entity(type).seed([{ id: 1 }]);
    };
    expect(await codeOf(t.create(classes, seed))).toBe('duplicate-key');
  });

  test('a key that other SQL has put into two sibling tables is not read as either class', async () => {
    const open = await withStudent();
    await t.script("insert into teacher (id, subject) values (1, 'art'); insert into professor (id) values (1)");
    for (const read of [
      () => open().repository(Person).toArray(),
      () => open().repository(Student).find(1),
      () => open().repository(Teacher).toArray(),
      () => open().repository(Professor).toArray(),
      () => open().repository(Person).ofType(Student).toArray(),
      () => open().repository(Person).ofType(Professor).toArray(),
      () => open().repository(Desk).include('user').toArray(),
      () => open().repository(Teacher).upsert(teacher()),
    ]) {
      expect(await errorOf(read)).toMatchObject({
        code: 'stored-value-mismatch',
        message: expect.stringMatching(/where id = 1.*two sibling classes/),
      });
    }
    await t.script('delete from student');
    expect(await open().repository(Person).toArray()).toEqual([expect.any(Professor)]);
  });
});

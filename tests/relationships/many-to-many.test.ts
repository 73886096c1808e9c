import { Collection, Column, Entity, ForeignKey, InverseProperty, Reference, Required } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { make, names } from '../support/helpers';

class Named {
  id = 0;
  name = '';
}
const named = <T extends Named>(type: new () => T, name: string) => Object.assign(new type(), { name });

onEachDriver((t) => {
  describe('two collections that lead to each other', () => {
    class Post extends Named {
      @Collection(() => Tag) tags: Tag[] = [];
    }
    class Tag extends Named {
      @Collection(() => Post) posts = new Set<Post>();
    }

    test.each([[[Post, Tag]], [[Tag, Post]]])(
      'two collections get one join table, whichever class comes first',
      async (classes) => {
        await t.create(classes);
        expect((await t.tables()).post_tag).toEqual([
          'post_id tag_id',
          'index tag_id',
          'key post_id tag_id',
          'post_id -> post id, cascade',
          'tag_id -> tag id, cascade',
        ]);
      },
    );

    test('entities are linked and unlinked from either end, and both collections agree', async () => {
      const open = await t.create([Post]);
      const db = open();
      const [red, blue] = db.repository(Tag).add([named(Tag, 'red'), named(Tag, 'blue')]);
      const post = db.repository(Post).create({ name: 'first', tags: [red] });
      red.posts.add(post);
      expect(await db.saveChanges()).toBe(4);

      blue.posts.add(post);
      red.posts.delete(post);
      await db.saveChanges();
      expect(names(post.tags)).toEqual(['blue']);
      const tags = await open().repository(Tag).include('posts').toArray();
      expect(tags.map(({ posts }) => [posts.constructor, names(posts)])).toEqual([
        [Set, []],
        [Set, ['first']],
      ]);

      db.repository(Tag).remove(blue);
      await db.saveChanges();
      expect([post.tags, await t.count('post_tag'), await t.count('post')]).toEqual([[], 0, 1]);
    });
  });

  test('one @InverseProperty resolves two pairs of navigations', async () => {
    class Post extends Named {
      @Reference(() => User) @InverseProperty('written') author: User | null = null;
      @Collection(() => User) commenters: User[] = [];
    }
    class User extends Named {
      @Collection(() => Post) written: Post[] = [];
      @Collection(() => Post) mayComment: Post[] = [];
    }
    const open = await t.create([Post]);
    const tables = await t.tables();
    expect([Object.keys(tables).sort(), tables.post[0], tables.user[0]]).toEqual([
      ['post', 'post_user', 'user'],
      'id name author_id?',
      'id name',
    ]);
    const db = open();
    const [ada, bob] = db.repository(User).add([named(User, 'ada'), named(User, 'bob')]);
    const post = db.repository(Post).create({ name: 'hello', author: ada, commenters: [bob] });
    await db.saveChanges();
    const state = async () =>
      (await open().repository(User).include('written').include('mayComment').toArray()).map((u) => [
        u.written.length,
        u.mayComment.length,
      ]);
    expect(await state()).toEqual([
      [1, 0],
      [0, 1],
    ]);
    Object.assign(post, { author: bob, commenters: [ada] });
    await db.saveChanges();
    expect(await state()).toEqual([
      [0, 1],
      [1, 0],
    ]);
    db.repository(Post).remove(post);
    await db.saveChanges();
    expect(await state()).toEqual([
      [0, 0],
      [0, 0],
    ]);
  });

  test('two many-to-many relationships between the same classes get a join table each', async () => {
    class Film extends Named {
      @Collection(() => Person) @InverseProperty('actedIn') cast: Person[] = [];
      @Collection(() => Person) crew: Person[] = [];
    }
    class Person extends Named {
      @Collection(() => Film) actedIn: Film[] = [];
      @Collection(() => Film) workedOn: Film[] = [];
    }
    const open = await t.create([Person]);
    const tables = await t.tables();
    expect([tables.film_cast[0], tables.film_crew[0]]).toEqual(['film_id person_id', 'film_id person_id']);
    const db = open();
    const film = db.repository(Film).create({ cast: [named(Person, 'a'), named(Person, 'b')] });
    await db.saveChanges();
    film.crew.push(film.cast.pop());
    await db.saveChanges();
    const people = await open().repository(Person).include('actedIn').include('workedOn').toArray();
    expect(people.map((person) => [person.actedIn.length, person.workedOn.length])).toEqual([
      [1, 0],
      [0, 1],
    ]);
    db.repository(Film).remove(film);
    await db.saveChanges();
    expect([await t.count('film_cast'), await t.count('film_crew'), await t.count('person')]).toEqual([0, 0, 2]);
  });

  test('a reference beside a many-to-many gets a foreign key of its own', async () => {
    class User extends Named {
      @Reference(() => Session) activeSession: Session | null = null;
      @Collection(() => Session) @InverseProperty('users') sessions: Session[] = [];
    }
    class Session extends Named {
      @Collection(() => User) users: User[] = [];
    }
    const open = await t.create([User]);
    const tables = await t.tables();
    expect([tables.user[0], tables.session[0], tables.session_user[0]]).toEqual([
      'id name active_session_id?',
      'id name',
      'session_id user_id',
    ]);
    const db = open();
    const sessions = [named(Session, 'a'), named(Session, 'b')];
    const user = db.repository(User).create({ sessions: [...sessions], activeSession: sessions[0] });
    await db.saveChanges();
    user.activeSession = sessions[1];
    await db.saveChanges();
    const loaded = await open().repository(User).include('activeSession').include('sessions').singleOrThrow();
    expect(loaded.activeSession).toBe(loaded.sessions[1]);
    db.repository(Session).remove(sessions[1]);
    await db.saveChanges();
    expect([user.activeSession, names(user.sessions), await t.count('session_user')]).toEqual([null, ['a'], 1]);
  });

  describe('through a join entity', () => {
    class Student extends Named {
      @Collection(() => Course, { through: () => Enrolment }) courses: Course[] = [];
      @Collection(() => Enrolment) enrolments: Enrolment[] = [];
    }
    class Course extends Named {
      @Collection(() => Student) students: Student[] = [];
    }
    @Entity()
    class Enrolment {
      @Column('string') grade: string | null = null;
      @Reference(() => Student) student: Student;
      @Reference(() => Course) course: Course;
    }

    test('a join entity is keyed by its two foreign keys, and its collection agrees with the many-to-many', async () => {
      const open = await t.create([Student]);
      expect((await t.tables()).enrolment).toEqual([
        'student_id course_id grade?',
        'course_id -> course id, cascade',
        'index course_id',
        'key student_id course_id',
        'student_id -> student id, cascade',
      ]);
      const db = open();
      const [maths, art, music] = db
        .repository(Course)
        .add(['maths', 'art', 'music'].map((name) => named(Course, name)));
      db.repository(Student).create({
        name: 'ada',
        courses: [maths],
        enrolments: [make(Enrolment, { course: art, grade: 'A' })],
      });
      await db.saveChanges();
      expect(names(art.students)).toEqual(['ada']);

      const again = open();
      const ada = await again.repository(Student).include('courses').include('enrolments').singleOrThrow();
      const views = () => [names(ada.courses), ada.enrolments.map(({ course, grade }) => `${course.name} ${grade}`)];
      expect(views()).toEqual([
        ['maths', 'art'],
        ['maths null', 'art A'],
      ]);

      ada.courses.splice(0, 1, await again.repository(Course).findOrThrow(music.id));
      await again.saveChanges();
      expect(views()).toEqual([
        ['music', 'art'],
        ['art A', 'music null'],
      ]);
      ada.enrolments.shift();
      ada.enrolments[0].grade = 'B';
      await again.saveChanges();
      expect(views()).toEqual([['music'], ['music B']]);
      expect((await open().repository(Enrolment).find({ studentId: 1, courseId: 3 })).grade).toBe('B');

      again.repository(Course).remove(ada.courses);
      await again.saveChanges();
      expect([views(), await t.count('enrolment')]).toEqual([[[], []], 0]);
    });

    test('a link added both as a join entity and to the collection is inserted once', async () => {
      const db = (await t.create([Student]))();
      const course = new Course();
      db.repository(Student).create({ courses: [course], enrolments: [make(Enrolment, { course, grade: 'A' })] });
      await db.saveChanges();
      expect(await t.rows('select grade from enrolment')).toEqual([['A']]);
    });
  });

  test('a join entity with a key of its own may link a pair twice, which the collection shows once', async () => {
    class Reader extends Named {
      @Collection(() => Book, { through: () => Loan }) books: Book[] = [];
    }
    class Book extends Named {}
    class Loan extends Named {
      @Reference(() => Reader) @Required() reader: Reader;
      @Reference(() => Book) @Required() book: Book;
    }
    const open = await t.create([Reader]);
    const db = open();
    const [reader, book] = [new Reader(), named(Book, 'Emma')];
    db.repository(Loan).add([make(Loan, { reader, book }), make(Loan, { reader, book })]);
    await db.saveChanges();
    expect(await db.repository(Reader).sum((r) => r.books.count())).toBe(1);

    db.repository(Loan).removeByKey(1);
    await db.saveChanges();
    expect(names(reader.books)).toEqual(['Emma']);
    db.repository(Loan).create({ reader, book });
    await db.saveChanges();

    const again = open();
    await again.repository(Loan).first();
    const loaded = await again.repository(Reader).include('books').singleOrThrow();
    expect(names(loaded.books)).toEqual(['Emma']);
    loaded.books.pop();
    await again.saveChanges();
    expect(await t.count('loan')).toBe(0);
  });

  test('a many-to-many within one class takes a named table and columns', async () => {
    const joinTable = { name: 'follow', columns: ['follower_id'], inverseColumns: ['followed_id'] };
    class User extends Named {
      @Collection(() => User, { joinTable }) @InverseProperty('followers') follows: User[] = [];
      @Collection(() => User) followers: User[] = [];
    }
    const open = await t.create([User]);
    expect((await t.tables()).follow).toEqual([
      'follower_id followed_id',
      'followed_id -> user id, cascade',
      'follower_id -> user id, cascade',
      'index followed_id',
      'key follower_id followed_id',
    ]);
    const db = open();
    const [ada, bob, cy] = db.repository(User).add(['ada', 'bob', 'cy'].map((name) => named(User, name)));
    ada.follows.push(bob, ada);
    await db.saveChanges();
    const links = () => t.rows('select follower_id, followed_id from follow order by 1, 2');
    expect([names(bob.followers), bob.follows, await links()]).toEqual([
      ['ada'],
      [],
      [
        [1, 1],
        [1, 2],
      ],
    ]);
    cy.followers.push(bob.followers.pop());
    await db.saveChanges();
    expect(names((await open().repository(User).include('follows').firstOrThrow()).follows)).toEqual(['ada', 'cy']);
    db.repository(User).remove(cy);
    await db.saveChanges();
    expect(await links()).toEqual([[1, 1]]);
  });

  test('a many-to-many within one class goes through a join entity whose references are named', async () => {
    class Part extends Named {
      @Collection(() => Part, { through: () => Use }) @InverseProperty('usedIn') @ForeignKey('whole') uses: Part[] = [];
      @Collection(() => Part) usedIn: Part[] = [];
    }
    class Use {
      @Reference(() => Part) whole: Part;
      @Reference(() => Part) piece: Part;
    }
    const open = await t.create([Part]);
    const db = open();
    const bike = db.repository(Part).create({ name: 'bike', uses: [named(Part, 'wheel')] });
    await db.saveChanges();
    expect(await t.rows('select whole_id, piece_id from use')).toEqual([[bike.id, bike.uses[0].id]]);
    expect(
      names(
        await open()
          .repository(Part)
          .where((part) => part.usedIn.some())
          .toArray(),
      ),
    ).toEqual(['wheel']);
  });

  test('in a one-way many-to-many, giving a role to one customer takes it from no other', async () => {
    class Role extends Named {}
    class Customer extends Named {
      @Collection(() => Role, { joinTable: true }) roles: Role[] = [];
    }
    const open = await t.create([Customer]);
    const tables = await t.tables();
    expect([tables.role, tables.customer_role[0]]).toEqual([['id name', 'key id'], 'customer_id role_id']);
    const db = open();
    const [admin, guest] = db.repository(Role).add([named(Role, 'admin'), named(Role, 'guest')]);
    const first = db.repository(Customer).create({ roles: [admin] });
    await db.saveChanges();
    db.repository(Customer).create({ roles: [admin] });
    await db.saveChanges();
    const state = async () =>
      (await open().repository(Customer).include('roles').toArray()).map(({ roles }) => names(roles));
    expect(await state()).toEqual([['admin'], ['admin']]);
    first.roles = [guest];
    await db.saveChanges();
    expect(await state()).toEqual([['guest'], ['admin']]);
    db.repository(Role).remove(admin);
    await db.saveChanges();
    expect(await state()).toEqual([['guest'], []]);
  });
});

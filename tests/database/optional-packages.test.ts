// The errors are those of Yarn 4 under Plug'n'Play.
function absentUnderYarn(name: string) {
  const message =
    `kindred-orm tried to access ${name} (a peer dependency) but it isn't provided by your application; ` +
    `this makes the require call ambiguous and unsound.\n\nRequired package: ${name}\nRequired by: kindred-orm@npm:0.1.1`;
  return Object.assign(new Error(message), { code: 'MODULE_NOT_FOUND', pnpCode: 'MISSING_PEER_DEPENDENCY' });
}

/** A copy of Kindred in which requiring each of these packages fails for want of the module that is named with it. */
function kindredWithout(missing: Record<string, string>): typeof import('kindred-orm') {
  jest.resetModules();
  for (const [name, wanted] of Object.entries(missing)) {
    jest.doMock(name, () => {
      throw absentUnderYarn(wanted);
    });
  }
  return jest.requireActual('kindred-orm');
}

async function saveOne({ DbContext, Entity, sqlite }: typeof import('kindred-orm'), validate?: boolean) {
  @Entity()
  class Note {
    id = 0;
  }
  class Notes extends DbContext {
    notes = this.repository(Note);
  }
  const database = sqlite(':memory:');
  try {
    const db = new Notes(database, { validate });
    await db.schema.ensureCreated();
    db.notes.create({});
    return await db.saveChanges();
  } finally {
    await database.close();
  }
}

const absent = (...names: string[]) => Object.fromEntries(names.map((name) => [name, name]));

afterEach(() => {
  for (const name of ['class-validator', '@opentelemetry/api', 'better-sqlite3', 'pg']) jest.dontMock(name);
});

test("under Plug'n'Play, a save works without the optional packages", async () => {
  expect(await saveOne(kindredWithout(absent('class-validator', '@opentelemetry/api', 'better-sqlite3')))).toBe(1);
});

test("under Plug'n'Play, a package that is needed and absent is named", async () => {
  const kindred = kindredWithout(absent('class-validator', 'pg'));
  await expect(saveOne(kindred, true)).rejects.toMatchObject({ code: 'missing-package' });
  expect(() => kindred.postgres('postgres://localhost/unused')).toThrow(/npm install pg/);
});

test("under Plug'n'Play, a package that lacks one of its own does not pass for absent", async () => {
  await expect(saveOne(kindredWithout({ 'class-validator': 'validator' }))).rejects.toThrow(/access validator/);
});

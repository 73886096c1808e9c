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
  jest.restoreAllMocks();
  for (const name of ['class-validator', '@opentelemetry/api', 'sqlite3', 'better-sqlite3', 'libsql', 'pg'])
    jest.dontMock(name);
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

test('sqlite() falls back to libsql when neither sqlite3 nor better-sqlite3 is installed', async () => {
  const database = kindredWithout(absent('sqlite3', 'better-sqlite3')).sqlite(':memory:');
  // Only libSQL has this function.
  expect(await database.knex.raw("select vector_extract(vector('[1]')) as v")).toEqual([{ v: '[1]' }]);
  await database.close();
});

const [major, minor] = process.versions.node.split('.').map(Number);
const onNewNode = major >= 24 || (major === 22 && minor >= 16) ? test : test.skip;

onNewNode('sqlite() falls back to node:sqlite when no package for SQLite is installed', async () => {
  expect(await saveOne(kindredWithout(absent('sqlite3', 'better-sqlite3', 'libsql')))).toBe(1);
});

test.each([
  ['no node:sqlite', undefined],
  ['a node:sqlite that is too old', { StatementSync: class {} }],
])('on a Node with %s, sqlite() names the version or the package that it needs', (_, builtIn) => {
  const { sqlite } = kindredWithout(absent('sqlite3', 'better-sqlite3', 'libsql'));
  jest.spyOn(process, 'getBuiltinModule').mockReturnValue(builtIn);
  expect(() => sqlite(':memory:', { driver: 'node:sqlite' })).toThrow(/invalid-argument.*needs Node 22\.16, or 24/);
  expect(() => sqlite(':memory:', { driver: 'libsql' })).toThrow(/missing-package.*npm install libsql/);
  expect(() => sqlite(':memory:')).toThrow(/missing-package.*npm install sqlite3/);
});

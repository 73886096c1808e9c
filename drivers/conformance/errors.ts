import assert from 'node:assert/strict';
import { inspect } from 'node:util';
import { sql, type ConstraintError } from '../../index';
import { assertSame, type Check } from './context';

async function assertViolates(write: Promise<unknown>, kind: string, properties?: string[]): Promise<void> {
  await assert.rejects(write, { code: 'constraint-violated', kind });
  if (properties) assertSame(await write.catch((error: ConstraintError) => error.properties), properties);
}

export const errorChecks: Record<string, Check> = {
  async 'a duplicate is a unique violation that names its property'(open) {
    await open().addTeams('a');
    await assertViolates(open().addTeams('a'), 'unique', ['name']);
  },

  async 'a reference to a missing row is a foreign key violation that names its property'(open) {
    const db = open();
    db.players.create({ teamId: 7 });
    await assertViolates(db.saveChanges(), 'foreignKey', ['teamId']);
  },

  async 'a null in a required column is a not-null violation'(open) {
    await assertViolates(open().execute(sql`insert into team (name, score) values (null, 0)`), 'notNull');
  },

  async 'a row that fails a check is a check violation'(open) {
    await assertViolates(open().execute(sql`insert into team (name, score) values ('a', -1)`), 'check');
  },

  async 'faulty SQL is a database failure, and the next statement runs'(open) {
    await assert.rejects(open().query(sql`select * from missing`), { code: 'database-failure', message: /missing/ });
    assertSame(await open().teams.count(), 0);
  },

  async "the user's SQL is refused if it has two statements, and neither runs"(open) {
    await open().addTeams('a');
    await assert.rejects(open().execute(sql`delete from team; delete from player`), { code: 'database-failure' });
    assertSame(await open().teamNames(), ['a']);
  },

  async 'an error shows none of the bound values'(open) {
    const secret = crypto.randomUUID();
    await open().addTeams(secret);
    const error: unknown = await open()
      .addTeams(secret)
      .catch((refusal: unknown) => refusal);
    assert.match(inspect(error), /constraint-violated/);
    assert.doesNotMatch(inspect(error, { depth: null }), new RegExp(secret));
  },
};

import assert from 'node:assert/strict';
import { assertSame, type Check, type CheckDb } from './context';

function failAfter(db: CheckDb, name: string): Promise<void> {
  const failing = db.transaction(async () => {
    await db.addTeams(name);
    throw new Error('on purpose');
  });
  return assert.rejects(failing, { message: 'on purpose' });
}

export const transactionChecks: Record<string, Check> = {
  async 'a transaction commits, at each isolation level'(open) {
    const levels = [undefined, 'read committed', 'repeatable read', 'serializable'] as const;
    for (const isolation of levels) {
      const db = open();
      await db.transaction(() => db.addTeams(String(isolation)), { isolation });
    }
    assertSame(await open().teamNames(), levels.map(String));
  },

  async 'a transaction that fails is rolled back'(open) {
    await failAfter(open(), 'a');
    assertSame(await open().teamNames(), []);
  },

  async 'an inner transaction that fails is rolled back to its savepoint'(open) {
    const db = open();
    await db.transaction(async () => {
      await db.addTeams('before');
      await failAfter(db, 'inner');
      await db.transaction(() => db.addTeams('after'));
    });
    assertSame(await open().teamNames(), ['before', 'after']);
  },

  async 'a save that breaks a constraint writes none of its rows'(open) {
    const db = open();
    db.teams.create({ name: 'a' });
    db.players.create({ teamId: 77 });
    await assert.rejects(db.saveChanges(), { code: 'constraint-violated' });
    assertSame(await open().teamNames(), []);
  },

  async 'transactions that begin at the same time stay apart'(open) {
    const db = open();
    await Promise.all([failAfter(open(), 'a'), db.transaction(() => db.addTeams('b')), failAfter(open(), 'c')]);
    assertSame(await open().teamNames(), ['b']);
  },
};

export const streamChecks: Record<string, Check> = {
  async 'a stream gives the rows as they were when it began, while its reader saves'(open) {
    const names = ['a', 'b', 'c', 'd', 'e'];
    await open().addTeams(...names);
    const read: string[] = [];
    const teams = open().teams.orderBy((team) => team.id);
    for await (const { name } of teams.stream({ batchSize: 2 })) {
      read.push(name);
      if (read.length <= names.length) await open().addTeams(`after ${name}`);
    }
    assertSame(read, names);
    assertSame(await open().teams.count(), 2 * names.length);
  },

  async 'a stream inside a transaction sees its writes, and can be left early'(open) {
    const db = open();
    await db.transaction(async () => {
      await db.addTeams('a', 'b', 'c');
      const stream = db.teams.orderBy((team) => team.id).stream({ batchSize: 1 });
      let first: string | undefined;
      for await (const { name } of stream) if ((first = name)) break;
      assertSame(first, 'a');
    });
    assertSame(await open().teams.count(), 3);
  },
};

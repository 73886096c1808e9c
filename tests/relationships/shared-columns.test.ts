import {
  Collection,
  Column,
  Entity,
  ForeignKey,
  Key,
  Reference,
  sql,
  type Class,
  type ModelBuilder,
  type Ref,
  type ValidationError,
} from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { codeOf, errorOf, make } from '../support/helpers';

@Entity()
class Tenant {
  @Key('string') id = '';
}

@Entity()
class Team {
  id = 0;
  @Collection(() => Agent, { onDelete: 'cascade' }) agents: Agent[] = [];
}

@Entity()
class Agent {
  @Key('string') tenantId = '';
  @Key('int') id = 0;
  @Collection(() => Ticket) tickets: Ticket[] = [];
}

@Entity()
class Queue {
  @Key('string') tenantId = '';
  @Key('int') id = 0;
}

@Entity()
class Ticket {
  id = 0;
  @Column('string') tenantId: string | null = null;
  @Column('int') assigneeId: number | null = null;
  @Column('int') queueId: number | null = null;
  @Reference(() => Tenant) @ForeignKey('tenantId') tenant: Tenant | null = null;
  @Reference(() => Agent) @ForeignKey(['tenantId', 'assigneeId']) assignee: Ref<Agent> | null = null;
  @Reference(() => Queue) @ForeignKey(['tenantId', 'queueId']) queue: Queue | null = null;
}

/** Only a filter shares its column. */
@Entity()
class Note {
  id = 0;
  @Column('string') orgId: string | null = null;
  @Column('int') queueId: number | null = null;
  @Reference(() => Queue) @ForeignKey(['orgId', 'queueId']) queue: Queue | null = null;
}

@Entity()
class Rule {
  @Key('string') tenantId = '';
  @Key('int') id = 0;
  @Column('int') queueId = 0;
  @Reference(() => Queue) @ForeignKey(['tenantId', 'queueId']) queue!: Queue;
}

@Entity()
class Desk {
  @Key('string') tenantId = '';
  @Key('int') id = 0;
  @Collection(() => Queue, { through: () => Duty }) queues: Queue[] = [];
}

@Entity()
class Duty {
  @Key('string') tenantId = '';
  @Key('int') deskId = 0;
  @Key('int') queueId = 0;
  @Reference(() => Desk) @ForeignKey(['tenantId', 'deskId']) desk!: Desk;
  @Reference(() => Queue) @ForeignKey(['tenantId', 'queueId']) queue!: Queue;
}

@Entity()
class Board {
  @Key('string') tenantId = '';
  @Key('int') id = 0;
  @Collection(() => Card) @ForeignKey(['tenantId', 'boardId']) cards: Card[] = [];
}

@Entity()
class Card {
  id = 0;
  tenantId = '';
  boardId = 0;
}

@Entity()
class Call {
  id = 0;
  tenantId = '';
  @Column('int') queueId: number | null = null;
  @Reference(() => Queue) @ForeignKey(['tenantId', 'queueId']) queue: Queue | null = null;
}

const scopeColumn = 'orgId';

onEachDriver((t) => {
  async function setUp(classes: Class[] = [], configure?: (model: ModelBuilder) => void) {
    const open = await t.create([Ticket, ...classes], configure);
    const db = open();
    for (const tenantId of ['a', 'b']) {
      db.repository(Tenant).create({ id: tenantId });
      for (const id of [1, 2]) {
        db.repository(Agent).create({ tenantId, id });
        db.repository(Queue).create({ tenantId, id });
      }
    }
    db.repository(Ticket).create({ tenantId: 'a', assigneeId: 1, queueId: 1 });
    await db.saveChanges();
    return open;
  }

  async function load(classes?: Class[], configure?: (model: ModelBuilder) => void) {
    const open = await setUp(classes, configure);
    const db = open();
    const tickets = db.repository(Ticket);
    return {
      open,
      db,
      tickets,
      ticket: await tickets.singleOrThrow(),
      agent: (tenantId: string, id: number) => db.repository(Agent).findOrThrow({ tenantId, id }),
      queue: (tenantId: string, id: number) => db.repository(Queue).findOrThrow({ tenantId, id }),
    };
  }

  const stored = () => t.rows('select tenant_id, assignee_id, queue_id from ticket order by id');
  const untouched = [['a', 1, 1]];

  describe('a column that relationships share', () => {
    test('a shared column is not rewritten by a reference, a collection or link()', async () => {
      const open = await setUp();
      for (const route of ['reference', 'collection', 'link']) {
        const db = open();
        const ticket = await db.repository(Ticket).singleOrThrow();
        const agent = await db.repository(Agent).where({ tenantId: 'b', id: 2 }).include('tickets').singleOrThrow();
        if (route === 'reference') ticket.assignee = agent;
        else if (route === 'collection') agent.tickets.push(ticket);
        else db.link(agent, 'tickets', ticket);
        const error = await errorOf(db.saveChanges());
        expect(error.code).toBe('shared-column');
        expect(error.message).toContain('set Ticket.tenantId as well');
      }
      expect(await stored()).toEqual(untouched);
    });

    test('a shared column changes when it is set along with the references, of which one may be cleared', async () => {
      const { db, ticket, agent } = await load();
      Object.assign(ticket, { tenantId: 'b', assignee: await agent('b', 2), queue: null });
      await db.saveChanges();
      expect(await stored()).toEqual([['b', 2, null]]);
    });

    test('a shared column follows the reference that has it as its whole key, if no other reference would change', async () => {
      const { db, ticket, agent } = await load();
      ticket.tenant = await db.repository(Tenant).findOrThrow('b');
      ticket.assignee = await agent('b', 2);
      expect((await errorOf(db.saveChanges())).message).toContain('Change or clear Ticket.queue as well');
      ticket.queue = null;
      await db.saveChanges();
      expect(await stored()).toEqual([['b', 2, null]]);
    });

    test('only a new row that leaves a shared column unset takes it from the principal', async () => {
      const { db, tickets, agent } = await load();
      const assignee = await agent('b', 2);
      tickets.create({ assignee });
      await db.saveChanges();
      await tickets.bulkInsert([{ assignee }]);
      expect(await codeOf(tickets.bulkInsert([{ tenantId: 'a', assignee }]))).toBe('conflicting-changes');
      tickets.create({ tenantId: 'a', assignee });
      expect(await codeOf(db.saveChanges())).toBe('conflicting-changes');
      expect(await stored()).toEqual([...untouched, ['b', 2, null], ['b', 2, null]]);
    });

    test('a shared column is kept when a reference is cleared by a save, merge or executeUpdate', async () => {
      const { open, db, ticket } = await load();
      const routes = [
        () => ((ticket.assignee = null), db.saveChanges()),
        async (own = open()) => {
          await own.repository(Ticket).merge({ id: 1, assignee: null }, { include: ['assignee'] });
          await own.saveChanges();
        },
        () => open().repository(Ticket).executeUpdate({ assignee: null }),
      ];
      for (const clear of routes) {
        await t.rows('update ticket set assignee_id = 1');
        await clear();
        expect(await stored()).toEqual([['a', null, 1]]);
      }
    });

    test('a shared column is kept in loaded and unloaded rows when a principal is deleted', async () => {
      const { db, tickets, ticket, agent } = await load();
      await tickets.bulkInsert([{ tenantId: 'a', assigneeId: 1 }]);
      expect(await codeOf(db.repository(Agent).executeDelete())).toBe('invalid-operand');
      db.repository(Agent).remove(await agent('a', 1));
      await db.saveChanges();
      expect(ticket.tenantId).toBe('a');
      expect(await stored()).toEqual([
        ['a', null, 1],
        ['a', null, null],
      ]);
    });

    test('a shared column is kept when a cascade reaches an unloaded principal, and executeDelete refuses only if it would be lost', async () => {
      const { open, agent, db } = await load([Team]);
      for (const id of [1, 2]) db.repository(Team).create({ agents: [await agent('a', id)] });
      await db.saveChanges();
      const other = open();
      const teams = other.repository(Team);
      expect(await codeOf(teams.executeDelete())).toBe('invalid-operand');
      expect(await teams.where({ id: 2 }).executeDelete()).toBe(1);
      expect(await other.repository(Agent).where({ tenantId: 'b' }).executeDelete()).toBe(2);
      teams.removeByKey(1);
      await other.saveChanges();
      expect(await stored()).toEqual([['a', null, 1]]);
      expect(await t.count('agent')).toBe(0);
    });

    test('a shared column is cleared when the row that it alone refers to is deleted', async () => {
      const { db } = await load();
      await db.repository(Tenant).where({ id: 'a' }).executeDelete();
      expect(await stored()).toEqual([[null, 1, 1]]);
    });

    test('a shared column that an attached or updated entity lacks is compared with the stored row', async () => {
      const open = await setUp();
      for (const [tenantId, call] of [
        ['b', 'attach'],
        ['b', 'update'],
        ['a', 'update'],
      ] as const) {
        const db = open();
        const assignee = await db.repository(Agent).findOrThrow({ tenantId, id: 2 });
        const ticket = make(Ticket, { id: 1, tenantId: undefined, assigneeId: undefined, queueId: undefined });
        if (call === 'update') ticket.assignee = assignee;
        db.repository(Ticket)[call](ticket);
        ticket.assignee = assignee;
        if (tenantId === 'b') expect(await codeOf(db.saveChanges())).toBe('shared-column');
        else await db.saveChanges();
      }
      expect(await stored()).toEqual([['a', 2, 1]]);
    });

    test('a shared column is not rewritten by a reference given to upsert or merge', async () => {
      const { db, tickets, agent } = await load();
      expect(await codeOf(tickets.upsert({ id: 1, assignee: await agent('b', 2) }))).toBe('shared-column');
      const include = ['assignee', 'queue', 'tenant'] as const;
      const graph = { id: 1, assignee: { tenantId: 'b', id: 2 } };
      const { failures } = await errorOf<ValidationError>(tickets.merge(graph, { include: [...include] }));
      expect(failures).toMatchObject([{ property: 'assignee', message: expect.stringContaining('tenantId') }]);
      expect(await stored()).toEqual(untouched);
      await tickets.merge({ ...graph, tenantId: 'b', queue: null }, { include: [...include] });
      await db.saveChanges();
      expect(await stored()).toEqual([['b', 2, null]]);
    });

    test('a shared column is not rewritten by a reference given to executeUpdate, unless the column is given too', async () => {
      const { db, tickets, agent } = await load();
      const [ours, theirs] = [await agent('a', 2), await agent('b', 2)];
      const tenant = await db.repository(Tenant).findOrThrow('b');
      expect(await codeOf(tickets.executeUpdate({ assignee: theirs }))).toBe('shared-column');
      expect(await codeOf(tickets.executeUpdate({ tenant }))).toBe('shared-column');
      expect(await codeOf(tickets.executeUpdate({ tenantId: 'a', assignee: theirs }))).toBe('conflicting-changes');
      expect(await stored()).toEqual(untouched);
      expect(await tickets.executeUpdate({ assignee: ours })).toBe(1);
      expect(await stored()).toEqual([['a', 2, 1]]);
      await tickets.executeUpdate({ tenantId: 'b', assignee: theirs, queue: null });
      expect(await stored()).toEqual([['b', 2, null]]);
    });
  });

  test('a column that a filter reads, by a computed name, is neither rewritten nor cleared by a reference', async () => {
    const { db, queue } = await load([Note], (model) =>
      model.entity(Note).queryFilter('org', (note) => note[scopeColumn].eq('a')),
    );
    const note = db.repository(Note).create({ queue: await queue('a', 1) });
    await db.saveChanges();
    note.queue = await queue('b', 1);
    expect(await codeOf(db.saveChanges())).toBe('shared-column');
    note.queue = null;
    await db.saveChanges();
    expect(await t.rows('select org_id, queue_id from note')).toEqual([['a', null]]);
  });

  test('a column that a filter names in the sql tag is not rewritten by a reference', async () => {
    const { db, queue } = await load([Note], (model) =>
      model.entity(Note).queryFilter('org', () => sql<boolean>`ORG_ID = 'a'`.as('boolean')),
    );
    const note = db.repository(Note).create({ queue: await queue('a', 1) });
    await db.saveChanges();
    note.queue = await queue('b', 1);
    expect(await codeOf(db.saveChanges())).toBe('shared-column');
    expect(await t.rows('select org_id from note')).toEqual([['a']]);
  });

  test('a column that only the principal’s filter reads is kept, and changing it moves a child without orphaning it', async () => {
    const { db } = await load([Board], (model) => model.entity(Board).queryFilter('any', (row) => row.tenantId.ne('')));
    const [ours, theirs] = ['a', 'b'].map((tenantId) => db.repository(Board).create({ tenantId, id: 1 }));
    const card = new Card();
    ours.cards.push(card);
    await db.saveChanges();
    theirs.cards.push(ours.cards.pop()!);
    expect(await codeOf(db.saveChanges())).toBe('shared-column');
    theirs.cards.pop();
    card.tenantId = 'b';
    await db.saveChanges();
    expect(await t.rows('select tenant_id, board_id from card')).toEqual([['b', 1]]);
  });

  test('a required column is not rewritten by an optional reference', async () => {
    const { db, queue } = await load([Call]);
    const call = db.repository(Call).create({ tenantId: 'a' });
    await db.saveChanges();
    call.queue = await queue('b', 1);
    expect(await codeOf(db.saveChanges())).toBe('shared-column');
  });

  test('unlinking two entities of different tenants leaves the link of other entities with the same ids alone', async () => {
    const { db, queue } = await load([Desk]);
    const [ours] = ['a', 'b'].map((tenantId) => db.repository(Desk).create({ tenantId, id: 1 }));
    await db.saveChanges();
    await db.repository(Duty).bulkInsert(['a', 'b'].map((tenantId) => ({ tenantId, deskId: 1, queueId: 1 })));
    db.unlink(ours, 'queues', await queue('b', 1));
    expect(await db.saveChanges()).toBe(0);
    db.link(ours, 'queues', await queue('b', 2));
    expect(await codeOf(db.saveChanges())).toBe('conflicting-changes');
    expect(await t.count('duty')).toBe(2);
  });

  test('a composite foreign key that shares nothing is rewritten and cleared as a whole', async () => {
    const { db, queue } = await load([Note]);
    const note = db.repository(Note).create({ queue: await queue('a', 1) });
    await db.saveChanges();
    note.queue = await queue('b', 2);
    await db.saveChanges();
    expect(await t.rows('select org_id, queue_id from note')).toEqual([['b', 2]]);
    note.queue = null;
    await db.saveChanges();
    expect(await t.rows('select org_id, queue_id from note')).toEqual([[null, null]]);
  });

  test('executeUpdate refuses a reference that disagrees with the part of its foreign key that is in the key', async () => {
    const { db, queue } = await load([Rule]);
    await db.repository(Rule).bulkInsert([{ tenantId: 'a', id: 1, queueId: 1 }]);
    expect(await codeOf(db.repository(Rule).executeUpdate({ queue: await queue('b', 2) }))).toBe('key-changed');
    expect(await t.rows('select tenant_id, queue_id from rule')).toEqual([['a', 1]]);
  });
});

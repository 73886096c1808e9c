// ConstraintError.properties, where the database's message does not list the columns.
import { Column, Entity, Index, Reference, type ConstraintError } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { errorOf } from '../support/helpers';

@Entity()
class Team {
  id = 0;
}

@Entity()
class Member {
  id = 0;
  tenantId = 'a';
  @Column('string', { name: 'Mail' }) email = '';
  text = '';
  @Index({ unique: true }) @Column('string') badge: string | null = null;
  @Reference(() => Team) team: Team | null = null;
  @Column('int') teamId: number | null = null;
  @Reference(() => Team) formerTeam: Team | null = null;
  @Column('int') formerTeamId: number | null = null;
}

const HIDE = `alter table member enable row level security; alter table member force row level security;
  create policy own on member using (tenant_id = 'a')`;

onEachDriver((t) => {
  describe.each(t.isPostgres ? ['', ' under row-level security'] : [''])('a broken constraint%s', (security) => {
    async function setUp(script = 'select 1') {
      const open = await t.create([Member]);
      await open()
        .repository(Member)
        .bulkInsert([{ email: 'Ann@x', badge: 'b' }, { email: 'bo@x' }]);
      await t.script(`${script}; ${security && HIDE}`);
      const propertiesOf = async (write: (db: ReturnType<typeof open>) => Promise<unknown>) =>
        [...(await errorOf<ConstraintError>(write(open()))).properties].sort();
      return { open, propertiesOf };
    }
    const saving =
      (values: Partial<Member>) =>
      (db: {
        repository(type: typeof Member): { create(values: object): unknown };
        saveChanges(): Promise<unknown>;
      }) => {
        db.repository(Member).create(values);
        return db.saveChanges();
      };

    test('ConstraintError names the properties of an index on expressions, for every kind of write', async () => {
      const { propertiesOf } = await setUp(
        `create unique index own on member (tenant_id, lower(cast("Mail" as text))) where team_id is null`,
      );
      const row = { email: 'ann@X' };
      const found = [
        await propertiesOf(saving(row)),
        await propertiesOf((db) => db.transaction(() => saving(row)(db))),
        await propertiesOf((db) => db.repository(Member).bulkInsert([row])),
        await propertiesOf((db) => db.repository(Member).where({ id: 2 }).executeUpdate(row)),
        await propertiesOf((db) => db.transaction(() => db.repository(Member).where({ id: 2 }).executeUpdate(row))),
        await propertiesOf((db) => db.repository(Member).upsert({ ...row, badge: 'c' }, { on: ['badge'] })),
      ];
      expect(found).toEqual(found.map(() => ['email', 'tenantId']));
    });

    test('ConstraintError names the properties of a key, a unique index and a foreign key', async () => {
      const { propertiesOf } = await setUp('insert into team default values');
      expect(await propertiesOf(saving({ id: 1 }))).toEqual(['id']);
      expect(await propertiesOf(saving({ badge: 'b' }))).toEqual(['badge']);
      expect(await propertiesOf(saving({ teamId: 1, formerTeamId: 9 }))).toEqual(['formerTeamId']);
    });

    if (!t.isPostgres) return;
    test('ConstraintError names the properties of a custom-named foreign key, and the transaction stays usable', async () => {
      const { open } = await setUp(
        'insert into team default values; alter table member rename constraint fk_member_former_team_id to own',
      );
      const db = open();
      await db.transaction(async () => {
        const member = db.repository(Member).create({ teamId: 1, formerTeamId: 9 });
        expect((await errorOf<ConstraintError>(db.saveChanges())).properties).toEqual(['formerTeamId']);
        member.formerTeamId = 1;
        await db.saveChanges();
      });
      expect(await t.count('member')).toBe(3);
    });
  });
});

import { Entity, sqlite } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { codeOf } from '../support/helpers';

@Entity()
class Member {
  id = 0;
}

onEachDriver((t) => {
  test('a subquery of another context works, and one of another database is refused', async () => {
    const open = await t.create([Member]);
    const members = open().repository(Member);
    await members.bulkInsert([{ id: 1 }, { id: 2 }]);
    const first = open().repository(Member).where({ id: 1 });
    expect(await members.where((member) => member.id.in(first.select(({ id }) => id))).count()).toBe(1);

    const elsewhere = sqlite(':memory:');
    const others = open({}, elsewhere).repository(Member);
    const listed = members.where((member) => member.id.in(others.select(({ id }) => id)));
    const calls = [listed.toArray(), listed.executeDelete(), members.select(() => others.count()).toArray()];
    expect(await Promise.all(calls.map(codeOf))).toEqual(Array(3).fill('invalid-operand'));
    expect(await t.count('member')).toBe(2);
    await elsewhere.close();
  });
});

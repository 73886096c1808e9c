import { ArrayMaxSize, IsOptional, MaxLength, ValidateBy, ValidateNested } from 'class-validator';
import { Collection, Entity, NotMapped, Reference, type DbContext, type ValidationError } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { errorOf, make } from '../support/helpers';

class Hint {
  @MaxLength(3) text = '';
  @ValidateNested() next: Hint | undefined;
}

@Entity()
class Folder {
  id = 0;
  @MaxLength(3) name = '';
  @IsOptional()
  @ValidateNested()
  @ValidateBy({ name: 'other', validator: { validate: (value, given) => value !== given.object } })
  @Reference(() => Folder)
  parent: Folder | null = null;
  @ArrayMaxSize(2) @ValidateNested({ each: true }) @Collection(() => Folder) children: Folder[] = [];
  @ValidateNested() @NotMapped() hint: Hint | undefined;
}

async function faultsOf(db: DbContext) {
  return (await errorOf<ValidationError>(db.saveChanges())).failures.map(({ property }) => property);
}

onEachDriver((t) => {
  test('entities that name each other with @ValidateNested are each checked once', async () => {
    const db = (await t.create([Folder]))();
    const root = db.repository(Folder).create({});
    root.children = ['a', 'b', 'long'].map((name) => make(Folder, { name, parent: root }));
    expect(await faultsOf(db)).toEqual(['children', 'name']);
    root.children.pop();
    expect(await db.saveChanges()).toBe(3);
    root.parent = root;
    expect(await faultsOf(db)).toEqual(['parent']);
  });

  test('a long chain of entities with @ValidateNested does not overflow the stack', async () => {
    const db = t.model([Folder])();
    let parent = make(Folder, { name: 'long' });
    for (let level = 0; level < 3000; level++) parent = make(Folder, { parent });
    db.repository(Folder).add(parent);
    expect(await faultsOf(db)).toEqual(['name']);
  });

  test('a cycle in a member that is not mapped is checked once, and a chain there has a limit', async () => {
    const db = t.model([Folder])();
    const hint = make(Hint, { next: make(Hint, { text: 'long' }) });
    hint.next.next = hint;
    const folder = db.repository(Folder).add(make(Folder, { hint }));
    expect(await faultsOf(db)).toEqual(['hint.next.text']);
    folder.hint = undefined;
    for (let level = 0; level < 20_000; level++) folder.hint = make(Hint, { next: folder.hint });
    expect(await db.validate()).toMatchObject([{ message: 'is nested more than 500 levels deep' }]);
  });

  test('a rule that was applied to a getter as a standard decorator is refused, and not skipped', async () => {
    @Entity()
    class Badge {
      id = 0;
      get caption() {
        return 'long';
      }
    }
    const { get } = Object.getOwnPropertyDescriptor(Badge.prototype, 'caption');
    MaxLength(3)(get, { kind: 'getter', name: 'caption' } as never);
    const db = t.model([Badge])();
    db.repository(Badge).create({});
    const { code, message } = await errorOf(db.saveChanges());
    expect([code, message]).toEqual([
      'invalid-argument',
      expect.stringMatching(/Badge.caption.*experimentalDecorators/),
    ]);
  });
});

// Random edits and failures, compared with plain lists of names. SEED and RUNS vary the search.
import fc from 'fast-check';
import { sql } from 'kindred-orm';
import { onEachDriver, type TestDatabase } from '../support/drivers';
import { classes } from './club';
import { ClubEditor, edits, loadAll, populate } from './club-editor';

const seed = Number(process.env.SEED ?? 6);
const numRuns = Number(process.env.RUNS ?? 12);

const rounds = fc.record({
  newContext: fc.boolean(),
  style: fc.nat(11),
  edits: fc.array(edits, { minLength: 1, maxLength: 20, size: 'max' }),
  mishap: fc.constantFrom('none', 'failed save', 'save rolled back', 'edits rolled back'),
  failAt: fc.nat(9),
});

const FAULT = new Error('A planted fault');

function selectAll(table: string) {
  const text = [`select * from "${table}"`];
  return sql(Object.assign(text, { raw: text }));
}

async function setUp(t: TestDatabase, size: number) {
  const create = await t.create(classes);
  const statements = { sent: 0, failAt: -1 };
  // The failure comes after the database has run the statement, so that there is always something to undo.
  const commandExecuted = () => {
    if (statements.sent++ === statements.failAt) throw FAULT;
  };
  const open = () => create({ interceptors: [{ commandExecuted }] });
  const editor = new ClubEditor(open());
  populate(editor, size);
  await editor.db.saveChanges();

  const stored = async () => editor.observed(await loadAll(open()));
  return {
    editor,
    open,
    stored,
    /** Whether the save came as far as that statement. */
    async failsAt(position: number) {
      statements.failAt = statements.sent + position;
      const outcome = await editor.db.saveChanges().catch((error) => (error === FAULT ? error : Promise.reject(error)));
      statements.failAt = -1;
      return outcome === FAULT;
    },
    async expectAllSaved() {
      expect(await stored()).toEqual(editor.predicted());
      expect(editor.observed()).toEqual(editor.predicted());
      const { sent } = statements;
      expect([await editor.db.saveChanges(), statements.sent - sent]).toEqual([0, 0]);
    },
  };
}

onEachDriver((t) => {
  test('after any edits, failures and rollbacks, the database and both ends of each relationship are as predicted', async () => {
    const property = fc.asyncProperty(fc.array(rounds, { minLength: 1, maxLength: 6, size: 'max' }), async (script) => {
      await t.clear();
      const { editor, open, stored, failsAt, expectAllSaved } = await setUp(t, 3);
      for (const { newContext, style, edits, mishap, failAt } of script) {
        if (newContext) editor.things = await loadAll((editor.db = open()));
        editor.style = style;
        const { db } = editor;
        const [before, forgetEdits] = [editor.predicted(), editor.mark()];
        const edit = () => edits.forEach((one) => editor.apply(one));
        const rollBack = (work?: () => void) =>
          expect(
            db.transaction(async () => {
              work?.();
              await db.saveChanges();
              throw FAULT;
            }),
          ).rejects.toBe(FAULT);

        if (mishap !== 'edits rolled back') edit();
        const picture = editor.picture();
        if (mishap === 'save rolled back') await rollBack();
        if (mishap === 'edits rolled back') await rollBack(edit).then(forgetEdits);
        if (mishap === 'failed save' ? await failsAt(failAt) : mishap !== 'none')
          expect([await stored(), editor.picture()]).toEqual([before, picture]);
        await db.saveChanges();
        await expectAllSaved();
      }
    });
    await fc.assert(property, { seed, numRuns, includeErrorInReport: true });
  });

  test.each(['by itself', 'in a transaction'])(
    'a large mixed save can be rolled back from each of its statements: %s',
    async (where) => {
      const { editor, failsAt, expectAllSaved } = await setUp(t, 12);
      const { db } = editor;
      editor.style = 1;
      for (const edit of fc.sample(edits, { seed, numRuns: 200 })) editor.apply(edit);
      const picture = editor.picture();
      // Through the context's own connection, which alone sees into its transaction.
      const dump = async () => {
        const rows = [];
        for (const table of tables)
          rows.push((await db.query(selectAll(table))).map((row) => JSON.stringify(row)).sort());
        return rows;
      };
      const tables = Object.keys(await t.tables());
      const rows = await dump();

      let failures = 0;
      const failEach = async () => {
        for (; await failsAt(failures); failures++) expect([await dump(), editor.picture()]).toEqual([rows, picture]);
      };
      await (where === 'by itself' ? failEach() : db.transaction(failEach));
      expect(failures).toBeGreaterThan(25);
      await expectAllSaved();
    },
  );
});

// A script cannot branch, and SQLite's shell goes on after an error. So a script notes how many rows a table had and
// has, and its last statement rolls it all back if any are gone.
const COUNTS = 'temp."#counts"';

/** Surrounds statements after which a table must have no fewer rows. */
export function keepingRows(table: string, statements: readonly string[]): string[] {
  const count = `(select count(*) from ${table})`;
  return [
    `insert into ${COUNTS} (had) values (${count})`,
    ...statements,
    `update ${COUNTS} set has = ${count} where has is null`,
  ];
}

/** The statements of one migration's transaction, with the check of what `keepingRows` has noted. */
export function withRowCheck(statements: readonly string[]): readonly string[] {
  if (!statements.some((sql) => sql.startsWith(`insert into ${COUNTS}`))) return statements;
  return [
    `create table ${COUNTS} (had, has, due, constraint "no table may lose rows" check (due is null or ifnull(has, -1) >= had))`,
    ...statements,
    `update or rollback ${COUNTS} set due = 1`,
    `drop table ${COUNTS}`,
  ];
}

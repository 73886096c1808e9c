// The settings of a connection that Kindred shares with the users of a knex.
type Setting = 'foreign_keys' | 'busy_timeout';

/** Unlike a select, a pragma does not read the schema, and so does not wait for a locked file. */
export function readPragma(name: Setting): string {
  return `pragma ${name}`;
}

export function setPragma(name: Setting, value: number): string {
  return `pragma ${name} = ${value}`;
}

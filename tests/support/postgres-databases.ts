// Databases on the server of TEST_POSTGRES_URL. Tests use them as an ordinary role, since a superuser passes every check.
import { randomUUID } from 'node:crypto';
import { Client } from 'pg';

/** Gives its URL. A superuser hands it to a new role of the same name; any other role keeps it. */
export async function createPostgresDatabase(name: string) {
  const url = serverUrl(name);
  if (await isSuperuser()) {
    Object.assign(url, { username: name, password: randomUUID() });
    await administer(`create role ${name} login password '${url.password}'`);
    await administer(`create database ${name} owner ${name}`);
  } else await administer(`create database ${name}`);
  return url.href;
}

export async function dropPostgresDatabase(name: string) {
  await administer(`drop database ${name} with (force)`);
  if (await isSuperuser()) await administer(`drop role ${name}`);
}

/** Runs SQL as the role of TEST_POSTGRES_URL. */
export async function administer(sql: string, database?: string) {
  const client = new Client({ connectionString: serverUrl(database).href });
  await client.connect();
  return client.query(sql).finally(() => client.end());
}

let superuser: Promise<boolean> | undefined;

function isSuperuser() {
  return (superuser ??= administer('show is_superuser').then(({ rows }) => rows[0].is_superuser === 'on'));
}

function serverUrl(database: string | undefined) {
  return Object.assign(new URL(process.env.TEST_POSTGRES_URL!), database && { pathname: database });
}

import { postgres, sqlite, type Database } from 'kindred-orm';

export function openDatabase(): Database {
  const { DATABASE_URL, SQLITE_FILE = 'projects.db' } = process.env;
  return DATABASE_URL ? postgres(DATABASE_URL) : sqlite(SQLITE_FILE, { driver: 'libsql' });
}

// Prints a few reports on Chinook. CHINOOK_DIR names a folder that holds its script for SQLite, as sqlite.sql.
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { sqlite } from 'kindred-orm';
import Libsql from 'libsql';
import { PascalCaseChinookDb, type ChinookDb } from './contexts';
import type { Employee } from './model';

async function main(source: string): Promise<void> {
  const folder = mkdtempSync(join(tmpdir(), 'chinook-'));
  try {
    const file = join(folder, 'chinook.db');
    const connection = new Libsql(file);
    connection.exec(readFileSync(join(source, 'sqlite.sql'), 'utf8'));
    connection.close();
    await using database = sqlite(file, { driver: 'libsql' });
    await report(new PascalCaseChinookDb(database));
  } finally {
    rmSync(folder, { recursive: true });
  }
}

async function report(db: ChinookDb): Promise<void> {
  console.log('Revenue:', await db.invoices.sum((invoice) => invoice.total));
  console.log('Artists without an album:', await db.artists.where((artist) => artist.albums.none()).count());
  console.table(
    await db.customers
      .select((customer) => ({ name: customer.lastName, spent: customer.invoices.sum((invoice) => invoice.total) }))
      .orderBy((customer) => customer.spent.desc())
      .take(3)
      .toArray(),
  );
  const staff = await db.employees.include('reports').toArray();
  for (const employee of staff) if (!employee.manager) printTree(employee, '');
}

function printTree(employee: Employee, indent: string): void {
  console.log(`${indent}${employee.lastName}, ${employee.title}`);
  for (const report of employee.reports) printTree(report, `${indent}  `);
}

if (process.env.CHINOOK_DIR) void main(process.env.CHINOOK_DIR);
else {
  console.error('Set CHINOOK_DIR to a folder that holds the Chinook script for SQLite, as sqlite.sql.');
  process.exitCode = 1;
}

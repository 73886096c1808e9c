// The connection service file, in which libpq looks up the parameters of a `service`.
import { readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';

type Refuse = (reason: string) => Error;

/** From the user's file, or else the system's. */
export function parametersOfService(service: string, file: string | undefined, refuse: Refuse): [string, string][] {
  const { APPDATA, PGSYSCONFDIR } = process.env;
  const usual = APPDATA ? join(APPDATA, 'postgresql', '.pg_service.conf') : join(homedir(), '.pg_service.conf');
  for (const path of [file ?? usual, ...(PGSYSCONFDIR ? [join(PGSYSCONFDIR, 'pg_service.conf')] : [])]) {
    const lines = linesOf(path, path === file, refuse);
    const start = lines.indexOf(`[${service}]`);
    if (start < 0) continue;
    const end = lines.findIndex((line, at) => at > start && line.startsWith('['));
    return lines.slice(start + 1, end < 0 ? undefined : end).map((line) => {
      const [, name, value] = /^(\w+)\s*=\s*(.*)$/.exec(line) ?? [];
      if (!name || name === 'service') throw refuse('Its service has a line that is not a parameter as name=value');
      return [name, value!];
    });
  }
  throw refuse(
    'Its service, or that of PGSERVICE, is not in PGSERVICEFILE, ~/.pg_service.conf or PGSYSCONFDIR/pg_service.conf',
  );
}

function linesOf(path: string, mustExist: boolean, refuse: Refuse): string[] {
  try {
    const lines = readFileSync(path, 'utf8').split('\n');
    return lines.map((line) => line.trim()).filter((line) => line && !line.startsWith('#'));
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === 'ENOENT' && !mustExist) return [];
    throw refuse(`The file of its service cannot be read (${code})`);
  }
}

#!/usr/bin/env node
import { main } from './main';
import { report } from './failures';

// A config may leave timers or sockets open, which must not keep a deployment waiting.
function exit(code: number): void {
  process.exitCode = code;
  process.stdout.write('', () => process.stderr.write('', () => process.exit(code)));
}

// The exit code starts as a failure, because Node exits in silence when the command awaits a promise that never settles.
process.exitCode = 1;
process.once('beforeExit', () =>
  exit(report(new Error('The config or a migration waits for something that never ends.'))),
);
process.on('uncaughtException', (error) => exit(report(error)));
for (const stream of [process.stdout, process.stderr]) {
  // A reader such as `head` may leave early, which is no reason to stop a migration.
  stream.on('error', (error: NodeJS.ErrnoException) => {
    if (error.code !== 'EPIPE') process.exit(report(error));
  });
}

void main(process.argv.slice(2)).then(exit, (error: unknown) => exit(report(error)));

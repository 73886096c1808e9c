// The promises of a synchronous driver settle without a turn of the event loop, so a loop of awaited calls would keep
// timers and other requests from ever running.
import type * as WorkerThreads from 'node:worker_threads';

const MAX_STRETCH_MS = 4;

/** When the first statement since the loop's last turn began. */
let stretchStart: number | undefined;
let turning: Promise<void> | undefined;

/** To be called before a synchronous statement. */
export function noteBlockingCall(): void {
  if (stretchStart !== undefined) return;
  stretchStart = performance.now();
  setImmediate(endStretch);
}

/** A turn of the event loop to wait for, if statements have blocked the loop for too long. */
export function overdueTurn(): Promise<void> | undefined {
  // A test's fake clock may have been ahead of the real one.
  if (stretchStart === undefined || Math.abs(performance.now() - stretchStart) < MAX_STRETCH_MS) return undefined;
  // Two polls, because the first may come before the timers have run.
  return (turning ??= nextPoll()
    .then(nextPoll)
    .then(() => {
      turning = undefined;
      endStretch();
    }));
}

function endStretch(): void {
  stretchStart = undefined;
}

// Waits for a message, since a test's fake timers replace every form of setImmediate.
function nextPoll(): Promise<void> {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- loaded on first use
  const { port1, port2 } = new (require('node:worker_threads') as typeof WorkerThreads).MessageChannel();
  return new Promise((resolve) => {
    port1.once('message', () => {
      port1.close();
      resolve();
    });
    port2.postMessage(undefined);
  });
}

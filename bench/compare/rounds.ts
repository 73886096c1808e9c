// The referee: gives each contestant a process, and lets them take turns at each workload.
import { fork, spawnSync, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { compiled } from '../child-process';
import { median } from '../figures';
import type { Target } from './contestant';
import { FLOOR, type Entrant } from './entrants';
import type { WorkloadName } from './workloads';

/** Milliseconds in a typical round, by the contestant's name. One that has no such thing is left out. */
export type Times = Record<string, number>;

export interface Schedule {
  readonly workloads: readonly WorkloadName[];
  readonly warmUps: number;
  readonly rounds: number;
}

export async function compete(
  target: Target,
  entrants: readonly Entrant[],
  { workloads, warmUps, rounds }: Schedule,
  report: (workload: WorkloadName, times: Times) => void,
): Promise<void> {
  const programs = await Promise.all(entrants.map(({ file }) => compiled(join(__dirname, file))));
  const players = entrants.map(({ name }, at) => ({
    name,
    child: fork(programs[at]!, [JSON.stringify(target)], { execArgv: ['--expose-gc'] }),
  }));
  try {
    await Promise.all(players.map(({ name, child }) => ask(name, child).then(() => pin(child))));
    const samples = new Map(workloads.map((workload) => [workload, entrants.map((): number[] => [])]));
    // Every round has all workloads, so that no one's code is compiled for one alone, and another first player.
    for (let round = 0; round < warmUps + rounds; round++) {
      for (const [workload, own] of samples) {
        for (const turn of players.keys()) {
          const at = (round + turn) % players.length;
          const milliseconds = await ask(players[at]!.name, players[at]!.child, workload);
          if (milliseconds !== undefined && round >= warmUps) own[at]!.push(milliseconds);
        }
      }
    }
    for (const [workload, own] of samples) {
      const floor = own[entrants.findIndex(({ name }) => name === FLOOR)]!;
      const present = entrants.flatMap(({ name }, at) =>
        own[at]!.length > 0 ? [[name, typical(own[at]!, floor)] as const] : [],
      );
      report(workload, Object.fromEntries(present));
    }
  } finally {
    const running = players.map(({ child }) => child).filter(({ connected }) => connected);
    await Promise.all(running.map((child) => (child.disconnect(), once(child, 'exit'))));
  }
}

/** A machine's speed may change by half from round to round, so each time is held against the floor's of its round. */
function typical(times: readonly number[], floor: readonly number[]): number {
  return floor.length === 0 ? median(times) : median(floor) * median(times.map((time, round) => time / floor[round]!));
}

/** The cores of a virtual machine may differ in speed. Where taskset exists, every main thread gets the same one. */
function pin({ pid }: ChildProcess): void {
  spawnSync('taskset', ['--cpu-list', '--pid', '0', String(pid)]);
}

/** Without a workload, it waits for the process to be ready. */
function ask(name: string, child: ChildProcess, workload?: WorkloadName): Promise<number | undefined> {
  return new Promise((resolve, reject) => {
    const fail = (): void => reject(new Error(`${name} failed at ${workload ?? 'its start'}.`));
    child.once('exit', fail).once('message', ({ milliseconds }: { milliseconds?: number }) => {
      child.off('exit', fail);
      resolve(milliseconds);
    });
    if (workload) child.send(workload, (error) => error && fail());
  });
}

// The process of one contestant. It runs the workloads that the referee names, one at a time.
import { stat } from 'node:fs/promises';
import type { OpenContestant, Target } from './contestant';
import { Store } from './store';
import { workloads, type WorkloadName } from './workloads';

export function serve(open: OpenContestant): void {
  const target = JSON.parse(process.argv[2]!) as Target;
  const opening = Promise.resolve(open(target));
  const store = new Store(target);
  // Node starts its pool of threads on first use. Once the main thread is pinned, they would be pinned with it.
  void Promise.all([opening, stat(__filename)]).then(() => process.send!({}));
  // A wrong answer is an unhandled rejection, which ends this process and so the run.
  process.on('message', (name: WorkloadName) => {
    void opening
      .then((contestant) => workloads[name].run(contestant, store))
      .then((milliseconds) => process.send!({ milliseconds }));
  });
  process.on('disconnect', () => void opening.then((contestant) => Promise.all([contestant.close(), store.close()])));
}

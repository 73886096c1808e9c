import type { Command } from '../command';
import { exitCodes, Failure, report, shown, UsageError } from '../failures';
import { count, print, warn } from '../output';
import { checkTypes, generateTypes, type TypesResult } from './generate';
import type { TypesOptions } from './project';
import { watchTypes } from './watch';

export const types: Command = {
  name: 'types',
  summary: 'Writes the types of your classes to a file, for useDeclaredTypes',
  options: {
    out: 'The file, where it is not kindred.types.ts',
    check: 'Writes nothing, and fails if the file is missing or stale',
    watch: 'Writes again whenever a source changes',
    tsconfig: 'The project, where it is not that of the nearest tsconfig.json',
  },
  readsConfig: false,
  examples: ['kindred types', 'kindred types --check', 'kindred types --out src/db/kindred.types.ts --watch'],
  async run({ out, tsconfig, check, watch }) {
    if (check && watch) throw new UsageError('--check and --watch do not go together.', 'Give one of them.');
    const options = { folder: process.cwd(), out, tsconfig };
    if (watch) return keepWatching(options);
    const result = check ? checkTypes(options) : generateTypes(options);
    result.warnings.forEach(warn);
    if (check && result.state !== 'current') {
      const same = [out && ` --out ${out}`, tsconfig && ` --tsconfig ${tsconfig}`].join('');
      throw new Failure(`${shown(result.file)} is ${result.state}.`, `Run: npx kindred types${same}`);
    }
    print(summaryOf(result));
    return exitCodes.well;
  },
};

/** Watches until the process is stopped. */
function keepWatching(options: TypesOptions): Promise<number> {
  let said: string | undefined;
  return new Promise(() =>
    watchTypes(options, {
      ran(result) {
        const warnings = result.warnings.join();
        if (said !== warnings) result.warnings.forEach(warn);
        if (said === undefined || result.state !== 'current') print(summaryOf(result));
        said = warnings;
      },
      failed(error) {
        said = undefined;
        report(error);
      },
    }),
  );
}

function summaryOf({ file, state, classes }: TypesResult): string {
  const outcome = state === 'current' ? `${shown(file)} is up to date` : `Wrote ${shown(file)}`;
  return `${outcome}, with ${count(classes, 'class', 'classes')}.`;
}

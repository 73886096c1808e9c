// Parses the command line, and runs the command that it names.
import { readFileSync, realpathSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { listOf, nearestName } from '../lib/errors/wording';
import { helpFor, options, optionsOf, overview, type Command, type Given, type OptionName } from './command';
import { diagram, drift, explain } from './describe';
import { exitCodes, report, UsageError } from './failures';
import { findUp, resolveFrom } from './files';
import { init } from './init';
import { migrationCommands } from './migrations';
import { print } from './output';
import { scaffold } from './scaffold/command';
import { types } from './types/command';

const commands: readonly Command[] = [init, types, explain, diagram, ...migrationCommands, drift, scaffold];

// package.json is one folder up in a clone, and two in the built package.
const MANIFEST = findUp('package.json', __dirname)!;

/** Gives the exit code. Other versions of the command call this, so its place and signature must stay. */
export async function main(args: string[]): Promise<number> {
  try {
    const parsed = parseArgs({ args, options, strict: false, tokens: true });
    const given = parsed.values as Given;
    const other = projectsOwnCommand(typeof given.config === 'string' ? dirname(resolve(given.config)) : process.cwd());
    if (other) return await other(args);

    const asksForHelp = parsed.positionals[0] === 'help';
    const words = parsed.positionals.slice(asksForHelp ? 1 : 0);
    const command = commands.find(({ name }) => name.split(' ').every((word, at) => word === words[at]));
    if (given.version) print((JSON.parse(readFileSync(MANIFEST, 'utf8')) as { version: string }).version);
    else if (given.help || asksForHelp || args.length === 0) print(command ? helpFor(command) : overview(commands));
    else if (!command) throw unknownCommand(words);
    else {
      const tokens = parsed.tokens.filter((token) => token.kind === 'option');
      for (const token of tokens) checkOption(command, token);
      refuseRepeats(tokens.map(({ name }) => name as OptionName));
      return await command.run(given, argumentOf(command, words));
    }
    return args.length === 0 ? exitCodes.wrongUsage : exitCodes.well;
  } catch (error) {
    return report(error);
  }
}

/** Decorators record their facts in the copy of Kindred that the project imports, so that copy must do the work. */
function projectsOwnCommand(folder: string): typeof main | undefined {
  const manifest = resolveFrom(folder, 'kindred-orm/package.json');
  if (!manifest || realpathSync(manifest) === realpathSync(MANIFEST)) return undefined;
  const file = resolveFrom(dirname(manifest), './dist/cli/main.js');
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- the path is known only at run time
  return file === undefined ? undefined : (require(file) as { main: typeof main }).main;
}

function unknownCommand(words: readonly string[]): UsageError {
  const names = commands.map(({ name }) => name);
  const members = names.filter((name) => name.startsWith(`${words[0]} `));
  if (words.length === 0) return new UsageError('No command was given.', 'kindred --help lists them.');
  if (members.length > 0 && words.length === 1)
    return new UsageError(`kindred ${words[0]} needs another word.`, `Use ${listOf(members, 'or')}.`);
  const typed = words.slice(0, members.length > 0 ? 2 : 1).join(' ');
  const nearest = nearestName(typed, names) ?? nearestName(words.slice(0, 2).join(' '), names);
  const fix = nearest ? `Did you mean kindred ${nearest}?` : 'kindred --help lists them.';
  return new UsageError(`There is no command ${typed}.`, fix);
}

function checkOption(
  command: Command,
  { name, rawName, value, inlineValue }: { name: string; rawName: string; value?: string; inlineValue?: boolean },
): void {
  const known = Object.keys(optionsOf(command));
  if (!known.includes(name)) {
    const nearest = nearestName(name, known);
    const fix = nearest ? `Did you mean --${nearest}?` : seeHelp(command);
    throw new UsageError(`kindred ${command.name} has no option ${rawName}.`, fix);
  }
  if (options[name as OptionName].type === 'boolean') {
    if (value !== undefined) throw new UsageError(`${rawName} takes no value.`, 'Give it alone, or leave it out.');
  } else if (!value || (!inlineValue && value.startsWith('-'))) {
    // An empty argument usually comes from a shell variable that is not set.
    throw new UsageError(`${rawName} needs a value.`, seeHelp(command));
  }
}

function refuseRepeats(names: readonly OptionName[]): void {
  const repeated = names.find((name, at) => names.indexOf(name) < at && !('multiple' in options[name]));
  if (repeated) throw new UsageError(`--${repeated} is given twice.`, 'Give it once.');
}

function argumentOf(command: Command, words: readonly string[]): string | undefined {
  const { name, argument } = command;
  const rest = words.slice(name.split(' ').length);
  if (rest.length > (argument ? 1 : 0)) {
    const most = argument ? 'one argument. Put one that has spaces in quotes' : 'no argument';
    throw new UsageError(`kindred ${name} takes ${most}.`, seeHelp(command));
  }
  if (argument && !argument.startsWith('[') && !rest[0])
    throw new UsageError(`kindred ${name} needs ${argument}.`, `For example: ${command.examples[0]}`);
  return rest[0];
}

function seeHelp({ name }: Command): string {
  return `See kindred ${name} --help.`;
}

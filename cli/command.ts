// What a command is, the options that commands can take, and their help.
import { paint } from './output';

export const options = {
  config: { type: 'string', value: 'FILE', help: 'The config, where it is not kindred.config.ts, .js or .mjs' },
  tsconfig: { type: 'string', value: 'FILE', help: 'The compiler options, where the nearest tsconfig.json lacks them' },
  out: { type: 'string', value: 'PATH' },
  from: { type: 'string', value: 'NAME' },
  to: { type: 'string', value: 'NAME' },
  schema: { type: 'string', value: 'NAME', multiple: true },
  'allow-data-loss': { type: 'boolean' },
  baseline: { type: 'boolean' },
  check: { type: 'boolean' },
  watch: { type: 'boolean' },
  force: { type: 'boolean' },
  help: { type: 'boolean', short: 'h' },
  version: { type: 'boolean', short: 'v' },
} as const;

type Options = typeof options;
export type OptionName = keyof Options;

export type Given = {
  readonly [Name in OptionName]?: Options[Name] extends { multiple: true }
    ? string[]
    : Options[Name]['type'] extends 'string'
      ? string
      : boolean;
};

export interface Command {
  /** The command's name: one word, or two as in `migration add`. */
  readonly name: string;
  /** The name of the argument in the help, in brackets if it is optional. */
  readonly argument?: string;
  readonly summary: string;
  /** The help text of each option that only this command takes. */
  readonly options?: { readonly [Name in OptionName]?: string };
  readonly readsConfig: boolean;
  readonly examples: readonly string[];
  /** Gives the exit code. */
  run(given: Given, argument: string | undefined): Promise<number>;
}

export function overview(commands: readonly Command[]): string {
  return [
    `${paint('bold', 'Usage:')} kindred COMMAND [OPTIONS]`,
    section('Commands', table(commands.map((command) => [usageOf(command), command.summary]))),
    section(
      'Options',
      table([
        ['--config FILE', options.config.help],
        ['-h, --help', 'This text; after a command, its options and examples'],
        ['-v, --version', 'The version of Kindred'],
      ]),
    ),
    section('Examples', ['kindred init', 'kindred migration add first_tables', 'kindred migrate']),
    'Exit codes: 0 when all is well, 1 on a failure or a difference found, 2 on wrong usage.',
  ].join('\n\n');
}

export function helpFor(command: Command): string {
  const rows = Object.entries(optionsOf(command)).map(([name, help]): Row => {
    const option = options[name as OptionName];
    return [`--${name}${'value' in option ? ` ${option.value}` : ''}`, help];
  });
  return [
    `${paint('bold', 'Usage:')} kindred ${usageOf(command)}${rows.length > 0 ? ' [OPTIONS]' : ''}`,
    `${command.summary}.`,
    ...(rows.length > 0 ? [section('Options', table(rows))] : []),
    section('Examples', command.examples),
  ].join('\n\n');
}

/** Each option that a command takes, and what it does. */
export function optionsOf(command: Command): Record<string, string> {
  return {
    ...command.options,
    ...(command.readsConfig && { config: options.config.help, tsconfig: options.tsconfig.help }),
  };
}

type Row = readonly [string, string];

function usageOf({ name, argument }: Command): string {
  return argument ? `${name} ${argument}` : name;
}

function table(rows: readonly Row[]): string[] {
  const width = Math.max(...rows.map(([first]) => first.length));
  return rows.map(([first, second]) => `${first.padEnd(width)}  ${second}`);
}

function section(title: string, lines: readonly string[]): string {
  return [paint('bold', `${title}:`), ...lines.map((line) => `  ${line}`)].join('\n');
}

// What a command is, and the options that commands can take.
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

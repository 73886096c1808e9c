// class-validator follows @ValidateNested wherever it leads, and has no option against a cycle. Its executor is
// extended here, so that rules still see the user's own objects and nothing of the package is patched.
import type * as ClassValidator from 'class-validator';
import { loadIfInstalled } from '../../database/connections/optional-packages';
import { memoize } from '../../model/lookups';

export type Validator = typeof ClassValidator;
type Errors = ClassValidator.ValidationError[];

/** What is used of `ValidationExecutor`, which the package does not export. It is the same in 0.14 and 0.15. */
interface Executor {
  readonly awaitingPromises: Promise<unknown>[];
  execute(object: object, schema: string | undefined, errors: Errors): void;
  nestedValidations(value: unknown, rules: { propertyName: string }[], error: Errors[number]): void;
  stripEmptyErrors(errors: Errors): Errors;
}

type ExecutorClass = new (validator: ClassValidator.Validator, options: ClassValidator.ValidatorOptions) => Executor;

const MAX_LEVELS = 500;

export const OPTIONS: ClassValidator.ValidatorOptions = { forbidUnknownValues: false };

/**
 * Like class-validator's `validate`, but visits each object only once.
 * @param stopsAt whether the objects in a member are validated separately, and so are skipped here
 */
export async function validateNested(
  validator: Validator,
  object: object,
  stopsAt: (member: string) => boolean,
): Promise<Errors> {
  const Bounded = boundedExecutorOf(validator);
  if (!Bounded) return validator.validate(object, OPTIONS);
  const executor = new Bounded(stopsAt);
  const errors: Errors = [];
  executor.execute(object, undefined, errors);
  await Promise.all(executor.awaitingPromises);
  return executor.stripEmptyErrors(errors);
}

const boundedExecutorOf = memoize((validator: Validator) => {
  const Base = loadIfInstalled<{ ValidationExecutor: ExecutorClass }>(
    'class-validator/cjs/validation/ValidationExecutor',
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- an optional peer, loaded on first use
    () => require('class-validator/cjs/validation/ValidationExecutor'),
  )?.ValidationExecutor;
  if (!Base) return null;
  return class extends Base {
    private readonly seen = new Set<object>();
    private level = 0;
    private isStopped = false;

    constructor(private readonly stopsAt: (member: string) => boolean) {
      super(validator.getFromContainer(validator.Validator), OPTIONS);
    }

    override execute(object: object, schema: string | undefined, errors: Errors): void {
      if (!this.isStopped && this.seen.size < this.seen.add(object).size) super.execute(object, schema, errors);
    }

    override nestedValidations(value: unknown, rules: { propertyName: string }[], error: Errors[number]): void {
      if (rules.length === 0) return;
      if (this.level === 0) this.isStopped = this.stopsAt(rules[0]!.propertyName);
      if (this.level === MAX_LEVELS) {
        error.constraints = { nestedValidation: `is nested more than ${MAX_LEVELS} levels deep` };
        return;
      }
      this.level++;
      super.nestedValidations(value, rules, error);
      this.level--;
    }
  };
});

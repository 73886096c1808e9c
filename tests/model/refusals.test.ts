// Each refusal names its members and offers fixes. Every fix that is code is pasted in, and must give a model.
import { ModelError, type ModelBuilder } from 'kindred-orm';
import { applyFix, fixesIn } from '../support/fixes';
import { errorOf, modelOf, problemsOf } from '../support/helpers';
import { run, type Compiler } from '../support/programs';
import { refusedClasses } from './refused-classes';
import { refusedRelationships } from './refused-relationships';

function load(source: string, compiler?: Compiler) {
  const { configure, ...classes } = run(source, compiler);
  return [Object.values(classes), configure as (model: ModelBuilder) => void] as const;
}

test.each([...refusedRelationships, ...refusedClasses])(
  '$code: $when',
  ({ source, compiler, code, members, says, fixes }) => {
    const problems = problemsOf(...load(source, compiler));
    expect(problems.map((problem) => [problem.code, problem.members])).toEqual([[code, members]]);
    expect(problems[0].message).toContain(says);

    const offered = fixesIn(problems[0].message);
    expect(offered.length).toBeGreaterThan(0);
    for (const [position, outcome] of Object.entries(fixes ?? {})) {
      const fixed = modelOf(...load(applyFix(source, offered[position]), compiler));
      expect(fixed.explain()).toMatch(outcome);
    }
  },
);

test('one ModelError lists every problem of a model', async () => {
  const [classes] = load(`
    @Entity() export class Keyless { name = '' }
    export class Member { id = 0; @Collection(() => Link) links = [] }
    export class Link { id = 0; note?: string; @Reference(() => Member) first; @Reference(() => Member) second }`);
  const error = await errorOf<ModelError>(() => modelOf(classes));
  expect(error).toBeInstanceOf(ModelError);
  expect(String(error)).toBe(
    [
      'ModelError: [missing-key] Keyless has no key: no member is called id or keylessId.',
      "  For a new, hidden one: @Entity({ key: 'shadow' }) on Keyless",
      '  If name identifies it: @Key() on Keyless.name',
      '',
      '[ambiguous-inverse] Member.links could pair with Link.first or Link.second.',
      "  Say which:       @InverseProperty('first') on Member.links",
      '  Or with neither: @InverseProperty(null) on Member.links',
      '',
      '[unknown-type] Link.note has no known type: neither the compiler nor an initialiser tells.',
      "  For a column, give its type: @Column('string') on Link.note",
      '  For a reference:             @Reference(() => TheClass) on Link.note',
      '  Or, not to store it:         @NotMapped() on Link.note',
    ].join('\n'),
  );
});

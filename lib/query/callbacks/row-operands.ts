// Tells which operands in a query callback are certain to be expressions over its row. Whatever may be an ordinary
// value is not one, so that `limit ?? 10` and `condition ? condition.and(…) : …` stay allowed.
import type { Assignment, Syntax, Variable } from './callback-syntax';

/** Kindred's functions that give an expression when given one. A minifier may hide them by renaming. */
const EXPRESSION_FUNCTIONS = new Set(['and', 'or', 'not', 'when', 'shadow']);

/** Methods that look for their argument in an array, a Set or a Map, and would never find an expression there. */
const LOOKUP_METHODS = new Set(['includes', 'indexOf', 'has', 'get']);

/** A null test that only guards a path, as in `post.author?.name`. A query gives null for that path anyway. */
interface NullGuard {
  /** What is tested, each a longer part of the path than the one before. */
  readonly subjects: readonly Syntax[];
  /** What is given where none of them is null. */
  readonly path: Syntax;
}

export class RowOperands {
  /** The temporary variables of compiled optional chains, and what they hold. */
  private readonly temporaries = new Map<Syntax, Syntax>();
  private readonly parameters = new Map<Syntax, number | undefined>();

  constructor(private readonly variables: ReadonlyMap<Syntax, Variable>) {}

  /** The parameter of the callback that the operand derives from; undefined if it may be an ordinary value. */
  parameterOf(operand: Syntax): number | undefined {
    const guard = this.nullGuard(operand);
    if (guard) return this.parameterOf(guard.subjects[0]!);
    const syntax = valueOf(operand);
    if (syntax !== operand) return this.parameterOf(syntax);
    switch (syntax.type) {
      case 'Identifier': {
        const held = this.temporaries.get(syntax);
        return held ? this.parameterOf(held) : this.parameterIn(syntax);
      }
      case 'MemberExpression':
        return this.parameterOf(syntax.object);
      case 'CallExpression': {
        const name = nameOf(syntax.callee);
        // For older targets, compilers make a call of a tag.
        if (name === 'sql') return this.parameterAmong(syntax.arguments);
        const [first] = syntax.arguments;
        const passesOn = first && (EXPRESSION_FUNCTIONS.has(name) || LOOKUP_METHODS.has(name));
        return this.parameterOf(syntax.callee) ?? (passesOn ? this.parameterOf(first) : undefined);
      }
      case 'TaggedTemplateExpression':
        return nameOf(syntax.tag) === 'sql' ? this.parameterAmong(syntax.quasi.expressions) : undefined;
      case 'ConditionalExpression':
        return this.parameterOf(syntax.consequent) === undefined ? undefined : this.parameterOf(syntax.alternate);
      default:
        return undefined;
    }
  }

  /** Whether the operand is a parameter itself, and no part of one. */
  isParameter(operand: Syntax): boolean {
    const variable = this.variables.get(valueOf(operand));
    return !!variable && !variable.isDestructured && typeof variable.assignments[0]?.value === 'number';
  }

  /** Recognises `a ?? null`, `a && a.b`, `a ? a.b : null`, and what compilers make of `a?.b` for older targets. */
  nullGuard(syntax: Syntax): NullGuard | undefined {
    if (syntax.type === 'LogicalExpression') {
      const { operator, left, right } = syntax;
      if (operator === '??') return isNull(right) ? { subjects: [left], path: right } : undefined;
      return operator === '&&' && this.continues(right, left, 'members')
        ? { subjects: [left], path: right }
        : undefined;
    }
    if (syntax.type !== 'ConditionalExpression') return undefined;
    const { subjects, kind, isNullWhenTrue } = testIn(syntax.test);
    const [absent, path] = isNullWhenTrue
      ? [syntax.consequent, syntax.alternate]
      : [syntax.alternate, syntax.consequent];
    if (!isNull(absent) && !isUndefined(absent)) return undefined;
    // `0`, `''` and `false` fail a test of truth too, so only an object, which has members, may be guarded by one.
    const links = kind === 'truth' ? 'members' : isUndefined(absent) ? 'any' : 'members or none';
    const isChain = subjects.every((subject, at) => this.continues(subjects[at + 1] ?? path, subject, links));
    return isChain ? { subjects, path } : undefined;
  }

  private parameterAmong(parts: readonly Syntax[]): number | undefined {
    return parts.map((part) => this.parameterOf(part)).find((parameter) => parameter !== undefined);
  }

  /** Whether the path starts at the subject. */
  private continues(path: Syntax, subject: Syntax, links: 'members' | 'members or none' | 'any'): boolean {
    const start = holderOf(subject);
    for (let at = valueOf(path), length = 0; ; length++) {
      if (isSamePath(at, start)) {
        this.temporaries.set(at, subject);
        return length > 0 || links !== 'members';
      }
      const inner = this.nullGuard(at)?.subjects[0];
      if (inner) at = valueOf(inner);
      else if (at.type === 'MemberExpression') at = valueOf(at.object);
      else if (at.type === 'CallExpression' && links === 'any') at = valueOf(at.callee);
      else return false;
    }
  }

  /** A variable is an expression where every value that it may hold by then is one. */
  private parameterIn(name: Syntax): number | undefined {
    const { parameters } = this;
    if (parameters.has(name)) return parameters.get(name);
    const parameterOf = (value: Assignment['value']): number | undefined =>
      typeof value === 'object' ? this.parameterOf(value) : value;
    const [first, ...later] = this.variables.get(name)?.assignments ?? [];
    // Each answer is stored before the next is computed, since `total = total.plus(1)` leads back here.
    parameters.set(name, undefined);
    parameters.set(name, parameterOf(first?.value));
    if (later.some(({ value, from }) => from <= name.start && parameterOf(value) === undefined))
      parameters.set(name, undefined);
    return parameters.get(name);
  }
}

/** The name by which a function or method is called. */
export function nameOf(callee: Syntax): string {
  const syntax = valueOf(callee);
  const name = syntax.type === 'MemberExpression' && !syntax.computed ? syntax.property : syntax;
  return name.type === 'Identifier' ? name.name : '';
}

export function isUndefined(operand: Syntax): boolean {
  const syntax = valueOf(operand);
  if (syntax.type === 'UnaryExpression') return syntax.operator === 'void';
  return syntax.type === 'Identifier' && syntax.name === 'undefined';
}

export function isNull(operand: Syntax): boolean {
  const syntax = valueOf(operand);
  return syntax.type === 'Literal' && syntax.raw === 'null';
}

/** Looks through what compilers and coverage tools put around a value. */
export function valueOf(syntax: Syntax): Syntax {
  if (syntax.type === 'ChainExpression') return valueOf(syntax.expression);
  if (syntax.type === 'SequenceExpression') return valueOf(syntax.expressions.at(-1)!);
  return syntax.type === 'AssignmentExpression' && syntax.operator === '=' ? valueOf(syntax.right) : syntax;
}

interface Test {
  readonly subjects: readonly Syntax[];
  readonly kind: 'null' | 'truth';
  readonly isNullWhenTrue: boolean;
}

/** What the condition of `? :` asks, and about what. */
export function testIn(condition: Syntax): Test {
  const test = condition.type === 'SequenceExpression' ? condition.expressions.at(-1)! : condition;
  if (test.type === 'LogicalExpression') {
    // `a === null || a === void 0`, or its opposite. A minifier joins the tests of a whole path in this way.
    const [first, second] = [testIn(test.left), testIn(test.right)];
    const agree = [first, second].every(
      ({ kind, isNullWhenTrue }) => kind === 'null' && isNullWhenTrue === (test.operator === '||'),
    );
    if (agree) return { ...first, subjects: [...first.subjects, ...second.subjects] };
  }
  if (test.type === 'BinaryExpression' && /^[=!]==?$/.test(test.operator)) {
    const [nothing, subject] =
      isNull(test.left) || isUndefined(test.left) ? [test.left, test.right] : [test.right, test.left];
    if (isNull(nothing) || isUndefined(nothing))
      return { subjects: [subject], kind: 'null', isNullWhenTrue: test.operator.startsWith('=') };
  }
  return { subjects: [test], kind: 'truth', isNullWhenTrue: false };
}

/** Where later code finds a subject: `(a = post.author)` leaves it in `a`. */
export function holderOf(subject: Syntax): Syntax {
  return subject.type === 'AssignmentExpression' ? subject.left : subject;
}

export function isSamePath(first: Syntax, second: Syntax): boolean {
  if (first.type === 'Identifier') return second.type === 'Identifier' && first.name === second.name;
  if (first.type !== 'MemberExpression' || second.type !== 'MemberExpression') return false;
  return (
    first.computed === second.computed &&
    isSamePath(first.property, second.property) &&
    isSamePath(valueOf(first.object), valueOf(second.object))
  );
}

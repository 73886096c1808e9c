// Finds JavaScript operators that a query callback applies to its row. A proxy cannot see `??`, `!` or `? :`, so they
// would run once, on the proxy, and give every row the same wrong answer.
import { BoundedCache } from '../../database/bounded-cache';
import { childrenOf, parseCallback, type Syntax } from './callback-syntax';
import { RowOperands, holderOf, isNull, isSamePath, isUndefined, nameOf, testIn, valueOf } from './row-operands';

const MAX_CACHED_CHARACTERS = 2_000_000;

export interface OperatorUse {
  /** The operator as an error message names it. */
  readonly operator: string;
  /** What to write in place of the operator. */
  readonly instead: string;
  /** The parameter of the callback that the operand derives from. */
  readonly parameter: number;
  /** Whether the operator only tests that the parameter itself is present. */
  readonly testsPresence: boolean;
  /** Whether the use is `a.eq(b) && …`, which builds a condition and drops it. */
  readonly dropsCondition: boolean;
}

const CHOICE = 'when(condition, then, otherwise)';

/** What to write for each operator. Those that are missing have no method. */
const METHODS: Readonly<Record<string, string>> = {
  '??': 'value.coalesce(fallback)',
  '||': 'a.or(b), or value.coalesce(fallback) for a null',
  '&&': 'a.and(b)',
  '!': 'condition.not(), or value.isNull()',
  '? :': CHOICE,
  if: CHOICE,
  switch: CHOICE,
  'Boolean()': 'value.isNotNull(), or value.ne(0)',
  '===': 'a.eq(b)',
  '==': 'a.eq(b)',
  '!==': 'a.ne(b)',
  '!=': 'a.ne(b)',
  '<': 'a.lt(b)',
  '<=': 'a.lte(b)',
  '>': 'a.gt(b)',
  '>=': 'a.gte(b)',
  '+': 'a.plus(b), or text.concat(…)',
  '-': 'a.minus(b)',
  '*': 'a.times(b)',
  '/': 'a.dividedBy(b)',
  in: 'object.has(name)',
  instanceof: 'a query of the subclass',
  'a test for null': 'value.isNull(), or value.coalesce(fallback)',
  'includes()': 'value.in(list)',
  'a template string': 'text.concat(…)',
};

// The cache is keyed by source text, since an arrow function that is written in place is a new function on each call.
const usesBySource = new BoundedCache<readonly OperatorUse[]>(MAX_CACHED_CHARACTERS, (source) => source.length + 100);

/** The operators that the callback's own text applies to its parameters. Functions that it calls are not seen. */
export function operatorUsesIn(callback: (...given: never[]) => unknown): readonly OperatorUse[] {
  const source = Function.prototype.toString.call(callback);
  return usesBySource.obtain(source, () => {
    try {
      return findUses(source);
    } catch (error) {
      // Generated code may chain thousands of calls, which is too deep to look through, and is a valid query.
      if (error instanceof RangeError) return [];
      throw error;
    }
  });
}

function findUses(source: string): OperatorUse[] {
  const callback = parseCallback(source);
  if (!callback) return [];
  const operands = new RowOperands(callback.variables);
  const uses: OperatorUse[] = [];
  const visit = (syntax: Syntax): void => {
    const guard = operands.nullGuard(syntax);
    if (guard) return [...guard.subjects, guard.path].forEach(visit);
    for (const [operator, operand, testsPresence = false] of applications(syntax)) {
      const parameter = operands.parameterOf(operand);
      if (parameter === undefined) continue;
      const value = valueOf(operand);
      const isLookup = value.type === 'CallExpression' && /^(includes|indexOf)$/.test(nameOf(value.callee));
      const named = isLookup ? 'includes()' : operator;
      uses.push({
        operator: named,
        instead: METHODS[named] ?? 'it in the sql tag',
        parameter,
        testsPresence: testsPresence && operands.isParameter(operand),
        dropsCondition: named === '&&' && value.type === 'CallExpression',
      });
    }
    childrenOf(syntax).forEach(visit);
  };
  visit(callback.root.body);
  return uses;
}

type Application = readonly [operator: string, operand: Syntax, testsPresence?: boolean];

/** The operands whose values this piece of syntax looks at. */
function applications(syntax: Syntax): Application[] {
  switch (syntax.type) {
    case 'LogicalExpression':
      return tested(syntax.operator, syntax.left);
    case 'AssignmentExpression':
      return syntax.operator === '=' ? [] : [[syntax.operator.slice(0, -1), syntax.left]];
    case 'ConditionalExpression':
      return isCoalescing(syntax) ? [['??', testIn(syntax.test).subjects[0]!, true]] : tested('? :', syntax.test);
    case 'IfStatement':
      return tested('if', syntax.test);
    case 'WhileStatement':
    case 'DoWhileStatement':
    case 'ForStatement':
      return syntax.test ? tested('a loop', syntax.test) : [];
    case 'SwitchStatement':
      return [syntax.discriminant, ...syntax.cases.flatMap(({ test }) => test ?? [])].map((value) => ['switch', value]);
    case 'UnaryExpression':
      if (syntax.operator === 'void' || syntax.operator === 'delete') return [];
      return syntax.operator === '!' ? tested('!', syntax.argument) : [[syntax.operator, syntax.argument]];
    case 'BinaryExpression': {
      const { operator, left, right } = syntax;
      // No value of a row is undefined. Compilers write this test for a parameter's default.
      if (/^[=!]==$/.test(operator) && (isUndefined(left) || isUndefined(right))) return [];
      const testsNull = /^[=!]=/.test(operator) && (isNull(left) || isNull(right));
      return [left, right].map((operand) => [testsNull ? 'a test for null' : operator, operand, testsNull]);
    }
    case 'CallExpression':
      return syntax.callee.type === 'Identifier' && syntax.callee.name === 'Boolean'
        ? syntax.arguments.flatMap((given) => tested('Boolean()', given))
        : [];
    case 'TemplateLiteral':
      return syntax.expressions.map((part) => ['a template string', part]);
    default:
      return [];
  }
}

/** The operands whose truth decides a test: `a && b` may give either. */
function tested(operator: string, test: Syntax): Application[] {
  const syntax = valueOf(test);
  return syntax.type === 'LogicalExpression' && operator !== '??' && operator !== '||'
    ? tested(operator, syntax.right)
    : [[operator, test, true]];
}

/** What compilers make of `??` for older targets. */
function isCoalescing({ test, consequent, alternate }: Extract<Syntax, { type: 'ConditionalExpression' }>): boolean {
  const { subjects, kind, isNullWhenTrue } = testIn(test);
  const held = holderOf(subjects[0]!);
  const asksOnlyUndefined =
    test.type === 'BinaryExpression' && test.operator.length === 3 && ![test.left, test.right].some(isNull);
  return kind === 'null' && !asksOnlyUndefined && isSamePath(held, valueOf(isNullWhenTrue ? alternate : consequent));
}

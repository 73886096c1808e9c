// Parses the source of a query callback, and finds out which variable each name in it refers to.
import type * as Acorn from 'acorn';

export type Syntax = Acorn.AnyNode;
type FunctionSyntax = Extract<Syntax, { params: unknown }>;

export interface Assignment {
  /** A number is that parameter of the callback, and undefined is a value that is not known. */
  readonly value: Syntax | number | undefined;
  /** The offset in the source from which the variable may hold it: zero inside a loop or an inner function. */
  readonly from: number;
}

export interface Variable {
  /** In the order of the source, so the first is its declaration. */
  readonly assignments: Assignment[];
  /** Whether the variable holds only a part of the assigned value, as in `{ name }`. */
  isDestructured: boolean;
}

export interface ParsedCallback {
  readonly root: FunctionSyntax;
  /** The variable that each identifier refers to. Names from outside the callback are left out. */
  readonly variables: Map<Syntax, Variable>;
}

type Scope = ReadonlyMap<string, Variable>;

// A callback may use whatever is valid where it stands.
const OPTIONS: Acorn.Options = {
  ecmaVersion: 'latest',
  allowAwaitOutsideFunction: true,
  allowImportExportEverywhere: true,
  allowSuperOutsideMethod: true,
  checkPrivateFields: false,
};

/** Undefined where there is no source to read, as for a bound function. */
export function parseCallback(source: string): ParsedCallback | undefined {
  const asExpression = parsed(`(${source}\n)`);
  const root = asExpression && 'params' in asExpression ? asExpression : parsedMethod(source);
  if (!root) return undefined;
  const callback: ParsedCallback = { root, variables: new Map() };
  resolve(root, new Map(), callback, false);
  return callback;
}

export function childrenOf(syntax: Syntax): Syntax[] {
  if (syntax.type === 'MemberExpression' && !syntax.computed) return [syntax.object];
  if (syntax.type === 'Property' && !syntax.computed) return [syntax.value];
  // A tag, such as `sql`, is given the parts of its template as they are.
  if (syntax.type === 'TaggedTemplateExpression') return [syntax.tag, ...syntax.quasi.expressions];
  return Object.values(syntax)
    .flat()
    .filter((part): part is Syntax => typeof (part as Partial<Syntax> | null)?.type === 'string');
}

function parsed(text: string): Syntax | undefined {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- loaded late, to keep start-up short
  const { parseExpressionAt } = require('acorn') as typeof Acorn;
  try {
    return parseExpressionAt(text, 0, OPTIONS);
  } catch {
    return undefined;
  }
}

function parsedMethod(source: string): FunctionSyntax | undefined {
  const holder = parsed(`(class { ${source}\n})`);
  const member = holder?.type === 'ClassExpression' ? holder.body.body[0] : undefined;
  return member?.type === 'MethodDefinition' ? member.value : undefined;
}

function resolve(syntax: Syntax, outer: Scope, callback: ParsedCallback, mayRepeat: boolean): void {
  const { root, variables } = callback;
  const declared = declaredBy(syntax);
  const scope: Scope =
    declared.length === 0
      ? outer
      : new Map([
          ...outer,
          ...declared.map((name): [string, Variable] => [name, { assignments: [], isDestructured: false }]),
        ]);
  const assign = (target: Syntax, value: Assignment['value']): void => {
    for (const { name, isRest } of namesIn(target)) {
      const variable = scope.get(name);
      variable?.assignments.push({ value: isRest ? undefined : value, from: mayRepeat ? 0 : syntax.end });
      if (variable && target.type !== 'Identifier') variable.isDestructured = true;
    }
  };

  if ('params' in syntax) syntax.params.forEach((param, at) => assign(param, syntax === root ? at : undefined));
  else if (syntax.type === 'VariableDeclarator') assign(syntax.id, syntax.init ?? undefined);
  else if (syntax.type === 'AssignmentExpression' && syntax.operator === '=') assign(syntax.left, syntax.right);
  else if (syntax.type === 'Identifier' && scope.has(syntax.name)) variables.set(syntax, scope.get(syntax.name)!);
  const repeats = mayRepeat || ('params' in syntax ? syntax !== root : /^(For|While|DoWhile)/.test(syntax.type));
  for (const child of childrenOf(syntax)) resolve(child, scope, callback, repeats);
}

/** The names whose scope is this function, block or loop. */
function declaredBy(syntax: Syntax): string[] {
  const patterns: Syntax[] =
    'params' in syntax
      ? [...syntax.params, ...hoistedFrom(syntax.body)]
      : syntax.type === 'CatchClause' && syntax.param
        ? [syntax.param]
        : (syntax.type === 'SwitchStatement' ? syntax.cases.flatMap(childrenOf) : childrenOf(syntax)).flatMap(
            blockScopedIn,
          );
  return patterns.flatMap((pattern) => namesIn(pattern).map(({ name }) => name));
}

function blockScopedIn(syntax: Syntax): Syntax[] {
  if (syntax.type === 'VariableDeclaration')
    return syntax.kind === 'var' ? [] : syntax.declarations.map(({ id }) => id);
  return (syntax.type === 'FunctionDeclaration' || syntax.type === 'ClassDeclaration') && syntax.id ? [syntax.id] : [];
}

function hoistedFrom(syntax: Syntax): Syntax[] {
  if ('params' in syntax) return [];
  if (syntax.type === 'VariableDeclaration' && syntax.kind === 'var') return syntax.declarations.map(({ id }) => id);
  return childrenOf(syntax).flatMap(hoistedFrom);
}

function namesIn(pattern: Syntax, isRest = false): { name: string; isRest: boolean }[] {
  switch (pattern.type) {
    case 'Identifier':
      return [{ name: pattern.name, isRest }];
    case 'AssignmentPattern':
      return namesIn(pattern.left, isRest);
    case 'RestElement':
      return namesIn(pattern.argument, true);
    case 'Property':
      return namesIn(pattern.value, isRest);
    case 'ObjectPattern':
    case 'ArrayPattern':
      return childrenOf(pattern).flatMap((part) => namesIn(part, isRest));
    default:
      return [];
  }
}

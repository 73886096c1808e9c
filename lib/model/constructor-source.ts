// Reads from the source of a class what its fields would start as, were its constructor given no arguments.
import type * as Acorn from 'acorn';
import { lineageOf, type Class } from '../metadata/types';
import { BUILT_INS, FIELD_HELPER, nameIn, partsOf } from './plain-constructors';

type Evaluator = () => unknown;

interface Initialiser {
  /** Undefined where the value cannot be worked out from the source alone. */
  readonly evaluate: Evaluator | undefined;
  /** Whether the initialiser reads other fields, which only real arguments would fill. */
  readonly readsInstance: boolean;
}

interface ConstructorSource {
  readonly initialisers: ReadonlyMap<string, Initialiser>;
  /** Whether the constructors do nothing but initialise fields and copy their arguments. */
  readonly onlyFillsFields: boolean;
}

/** What compilers wrap the initialiser of a field in, under standard decorators. */
const DECORATOR_HELPER = /runInitializers|^_init/;
const MINIFIED = /^[\w$]{1,2}$/;

export function readConstructors(type: Class): ConstructorSource {
  const readers: ClassReader[] = [];
  // The class is read before its bases, because each constructor gives the next its arguments.
  for (const own of lineageOf(type).reverse()) readers.unshift(new ClassReader(own, readers[0]?.passedUp ?? []));
  return {
    initialisers: new Map(readers.flatMap(({ initialisers }) => [...initialisers])),
    onlyFillsFields: readers.every(({ onlyFillsFields }) => onlyFillsFields),
  };
}

class ClassReader {
  readonly initialisers = new Map<string, Initialiser>();
  onlyFillsFields = true;
  /** The names that depend on the constructor's arguments, each with its default value. */
  private readonly scope = new Map<string, Initialiser | undefined>();

  /** @param passedUp the defaults of this class's arguments; after reading, those of its base class's arguments */
  constructor(
    type: Class,
    public passedUp: readonly (Initialiser | undefined)[],
  ) {
    const parts = partsOf(type);
    if (!parts) this.onlyFillsFields = false;
    for (const part of parts ?? [])
      if (part.type === 'PropertyDefinition' && !part.static)
        this.setField(nameIn(part.key, part.computed), part.value);
    const own = parts?.find((part) => part.type === 'MethodDefinition' && part.kind === 'constructor');
    if (own?.type !== 'MethodDefinition') return;
    own.value.params.forEach((parameter, at) => this.bind(parameter, passedUp[at]));
    for (const statement of own.value.body.body) this.readStatement(statement);
  }

  private bind(pattern: Acorn.Pattern, given: Initialiser | undefined): void {
    for (const node of nodesIn(pattern)) {
      if (node.type === 'AssignmentPattern' && node.left.type === 'Identifier')
        this.scope.set(node.left.name, (node === pattern ? given : undefined) ?? this.resolve(node.right));
      else if (node.type === 'Identifier' && !this.scope.has(node.name) && !isInDefault(pattern, node))
        this.scope.set(node.name, node === pattern ? given : undefined);
    }
  }

  private readStatement(statement: Acorn.Statement): void {
    if (statement.type === 'ExpressionStatement') return this.readStep(statement.expression);
    if (statement.type === 'BlockStatement') return statement.body.forEach((inner) => this.readStatement(inner));
    if (statement.type === 'IfStatement' && this.isArgument(statement.test))
      return statement.alternate ? this.readStatement(statement.alternate) : undefined;
    this.onlyFillsFields = false;
    for (const { id, init } of statement.type === 'VariableDeclaration' ? statement.declarations : [])
      if (init && this.usesArguments(init)) this.bind(id, this.resolve(init));
  }

  private readStep(step: Acorn.Expression): void {
    if (step.type === 'SequenceExpression') return step.expressions.forEach((part) => this.readStep(part));
    if (step.type === 'LogicalExpression' && step.operator === '&&' && this.isArgument(step.left)) return;
    if (step.type === 'AssignmentExpression' && step.left.type === 'MemberExpression') {
      const { object, property, computed } = step.left;
      if (object.type === 'ThisExpression') return this.setField(nameIn(property, computed), step.right);
    }
    if (isCoverageCounter(step)) return;
    if (step.type !== 'CallExpression') return void (this.onlyFillsFields = false);
    const [target, name, value] = step.arguments;
    const callee = calleeOf(step);
    const definesField = FIELD_HELPER.test(callee) || MINIFIED.test(callee);
    if (step.callee.type === 'Super') {
      if (target?.type !== 'SpreadElement') this.passedUp = step.arguments.map((given) => this.resolve(given));
    } else if (target?.type === 'ThisExpression' && name?.type === 'Literal' && definesField) {
      this.setField(nameIn(name, true), value);
    } else if (target?.type === 'ThisExpression' && callee === 'assign') {
      for (const source of step.arguments)
        for (const part of source.type === 'ObjectExpression' ? source.properties : [])
          if (part.type === 'Property') this.setField(nameIn(part.key, part.computed), part.value);
    } else if (!isDecoratorHelper(step)) {
      this.onlyFillsFields = false;
    }
  }

  /** A field that only copies an argument keeps the initialiser that it had. */
  private setField(name: string | undefined, value: Acorn.AnyNode | null | undefined): void {
    const initialiser = value && this.resolve(value);
    // An initialiser that uses `this` may hand the instance to other code.
    if (initialiser?.readsInstance && value?.type !== 'ArrowFunctionExpression') this.onlyFillsFields = false;
    if (name !== undefined && initialiser) this.initialisers.set(name, initialiser);
  }

  /** Undefined where there is no value, or the value comes from an argument. */
  private resolve(given: Acorn.AnyNode): Initialiser | undefined {
    const value = unwrapped(given);
    if (!value || (value.type === 'Identifier' && value.name === 'undefined')) return undefined;
    if (value.type === 'UnaryExpression' && value.operator === 'void') return undefined;
    const readsInstance = nodesIn(value).some(({ type }) => type === 'ThisExpression');
    if (!this.usesArguments(value)) return { evaluate: evaluatorOf(value), readsInstance };
    if (value.type === 'Identifier') return this.scope.get(value.name);
    if (value.type === 'LogicalExpression' && value.operator !== '&&')
      return this.resolve(value.left) ?? this.resolve(value.right);
    const choices = value.type === 'ConditionalExpression' ? [value.consequent, value.alternate] : [];
    const hasFallback = choices.some(
      (choice) => this.resolve(choice) && !(choice.type === 'Literal' && choice.value === null),
    );
    return hasFallback ? { evaluate: undefined, readsInstance } : undefined;
  }

  private isArgument(node: Acorn.AnyNode): boolean {
    return node.type === 'Identifier' && this.scope.has(node.name) && !this.scope.get(node.name);
  }

  private usesArguments(value: Acorn.AnyNode): boolean {
    return nodesIn(value).some((node) => node.type === 'Identifier' && this.scope.has(node.name));
  }
}

/** A class must behave the same while Istanbul measures it. */
function isCoverageCounter(step: Acorn.Expression): boolean {
  return step.type === 'UpdateExpression' && nodesIn(step).some((node) => nameIn(node, false)?.startsWith('cov_'));
}

function isInDefault(pattern: Acorn.Pattern, { start }: Acorn.AnyNode): boolean {
  return nodesIn(pattern).some(
    (node) => node.type === 'AssignmentPattern' && node.right.start <= start && start < node.right.end,
  );
}

/** A node and its descendants, outermost first, without the names of members. */
function nodesIn(node: Acorn.AnyNode): Acorn.AnyNode[] {
  const isName = (key: string): boolean => (key === 'key' || key === 'property') && !(node as Acorn.Property).computed;
  const children = Object.entries(node).flatMap(([key, value]: [string, unknown]) => (isName(key) ? [] : value));
  return [node, ...children.filter(isNode).flatMap(nodesIn)];
}

function isNode(value: unknown): value is Acorn.AnyNode {
  return typeof (value as Partial<Acorn.Node> | null)?.type === 'string';
}

function calleeOf({ callee }: Acorn.CallExpression): string {
  const called = callee.type === 'SequenceExpression' ? callee.expressions.at(-1)! : callee;
  return nameIn(called.type === 'MemberExpression' ? called.property : called, false) ?? '';
}

function isDecoratorHelper(call: Acorn.CallExpression): boolean {
  const [first, second, third] = call.arguments.map(({ type }) => type);
  if (DECORATOR_HELPER.test(calleeOf(call))) return [first, third].includes('ThisExpression');
  const isOfTypeScript = first === 'ThisExpression' && second === 'Identifier';
  return MINIFIED.test(calleeOf(call)) && (isOfTypeScript || (second === 'Literal' && third === 'ThisExpression'));
}

/** The value as it was written, without what a compiler has put round it. */
function unwrapped(value: Acorn.AnyNode | undefined): Acorn.AnyNode | undefined {
  if (value?.type === 'SequenceExpression') return unwrapped(value.expressions.at(-1));
  if (value?.type !== 'CallExpression' || !isDecoratorHelper(value)) return value;
  const position = value.arguments[0]!.type !== 'ThisExpression' ? 3 : calleeOf(value).startsWith('_init') ? 1 : 2;
  return unwrapped(value.arguments[position]);
}

/** For a literal, or a new built-in object of literals. Each call gives a value of its own. */
function evaluatorOf(value: Acorn.AnyNode | null): Evaluator | undefined {
  const of = (parts: readonly (Acorn.AnyNode | null)[], build: (values: never[]) => unknown): Evaluator | undefined => {
    const evaluators = parts.map(evaluatorOf);
    return evaluators.includes(undefined) ? undefined : () => build(evaluators.map((part) => part!() as never));
  };
  switch (value?.type) {
    case 'Literal':
      return value.regex ? undefined : () => value.value;
    case 'TemplateLiteral':
      return value.expressions.length === 0 ? () => value.quasis[0]!.value.cooked : undefined;
    case 'UnaryExpression':
      if (value.operator === '-') return of([value.argument], ([operand]) => -(operand! as number));
      return value.operator === '!' ? of([value.argument], ([operand]) => !operand) : undefined;
    case 'ArrayExpression':
      return of(value.elements, (items) => items);
    case 'ObjectExpression': {
      const members = value.properties.filter((part) => part.type === 'Property');
      const names = members.map(({ key, computed }) => nameIn(key, computed));
      if (members.length < value.properties.length || names.includes(undefined)) return undefined;
      const values = members.map((member) => member.value);
      return of(values, (items) => Object.fromEntries(names.map((name, at) => [name, items[at]])));
    }
    case 'NewExpression': {
      const name = nameIn(value.callee, false) ?? '';
      if (!Object.hasOwn(BUILT_INS, name)) return undefined;
      return of(value.arguments, (items) => new BUILT_INS[name]!(...items));
    }
    default:
      return undefined;
  }
}

// Recognises constructors that only put plain values into fields. If a row overwrites all those fields, loading can
// skip the constructor, which makes includes some 15% faster. Any constructor that is not recognised is run.
import type * as Acorn from 'acorn';
import { lineageOf, type Class } from '../metadata/types';

/** What esbuild, swc and Babel compile a field to. */
export const FIELD_HELPER = /^(__publicField|_define_property|_defineProperty)$/;
export const BUILT_INS: Record<string, new (...values: never[]) => unknown> = { Array, Date, Map, Set };

/** The fields that constructing the class sets, in order; undefined if it may do anything else. */
export function plainlySetFields(type: Class): string[] | undefined {
  const fields = lineageOf(type).flatMap(fieldsSetBy);
  return fields.includes(undefined) ? undefined : [...new Set(fields as string[])];
}

/** The list has undefined for each step that does more than set a field. */
function fieldsSetBy(type: Class): (string | undefined)[] {
  const parts = partsOf(type);
  if (!parts) return [undefined];
  const declared: (string | undefined)[] = [];
  const assigned: (string | undefined)[] = [];
  for (const part of parts) {
    if (part.type === 'StaticBlock' || part.static) continue;
    if (part.key.type === 'PrivateIdentifier') return [undefined];
    if (part.type === 'PropertyDefinition')
      declared.push(!part.value || isPlain(part.value) ? nameIn(part.key, part.computed) : undefined);
    else if (part.kind === 'constructor') {
      if (part.value.params.length > 0) return [undefined];
      assigned.push(...part.value.body.body.flatMap(fieldsSetIn));
    }
  }
  return [...declared, ...assigned];
}

export function partsOf(type: Class): Acorn.ClassBody['body'] | undefined {
  try {
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- not worth its load time before the first query
    const { parseExpressionAt } = require('acorn') as typeof Acorn;
    const parsed = parseExpressionAt(Function.prototype.toString.call(type), 0, { ecmaVersion: 'latest' });
    return parsed.type === 'ClassExpression' ? parsed.body.body : undefined;
  } catch {
    // The class is native code, or has syntax that is valid only in its original scope.
    return undefined;
  }
}

function fieldsSetIn(statement: Acorn.Statement): (string | undefined)[] {
  if (statement.type !== 'ExpressionStatement') return [undefined];
  const { expression } = statement;
  const steps = expression.type === 'SequenceExpression' ? expression.expressions : [expression];
  return steps.filter((step) => !isPlainSuper(step)).map(fieldSetBy);
}

function isPlainSuper(step: Acorn.Expression): boolean {
  if (step.type !== 'CallExpression' || step.callee.type !== 'Super') return false;
  return step.arguments.every((own) => own.type === 'SpreadElement' && nameIn(own.argument, false) === 'arguments');
}

function fieldSetBy(step: Acorn.Expression): string | undefined {
  if (step.type === 'AssignmentExpression') {
    const { left, operator, right } = step;
    const isOwnField = left.type === 'MemberExpression' && left.object.type === 'ThisExpression';
    return isOwnField && operator === '=' && isPlain(right) ? nameIn(left.property, left.computed) : undefined;
  }
  if (step.type !== 'CallExpression' || !FIELD_HELPER.test(nameIn(step.callee, false) ?? '')) return undefined;
  const [target, name, ...value] = step.arguments;
  return target?.type === 'ThisExpression' && name && value.every(isPlain) ? nameIn(name, true) : undefined;
}

export function nameIn(key: Acorn.AnyNode, computed: boolean): string | undefined {
  if (key.type === 'Literal') return typeof key.value === 'string' ? key.value : undefined;
  return key.type === 'Identifier' && !computed ? key.name : undefined;
}

/** A literal, a constant such as an enum's, or a new built-in object of those. */
function isPlain(value: Acorn.AnyNode): boolean {
  switch (value.type) {
    case 'Literal':
    case 'Identifier':
      return true;
    case 'MemberExpression':
      return !value.computed && isPlain(value.object);
    case 'TemplateLiteral':
      return value.expressions.length === 0;
    case 'UnaryExpression':
      return value.operator !== 'delete' && value.argument.type === 'Literal';
    case 'ArrayExpression':
      return value.elements.every((element) => !element || isPlain(element));
    case 'ObjectExpression':
      return value.properties.every((part) => part.type === 'Property' && !part.computed && isPlain(part.value));
    case 'NewExpression':
      return Object.hasOwn(BUILT_INS, nameIn(value.callee, false) ?? '') && value.arguments.every(isPlain);
    default:
      return false;
  }
}

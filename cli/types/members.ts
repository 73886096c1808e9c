// The fields of one class, with those that it inherits.
import type { ts } from 'ts-morph';
import { Failure } from '../failures';
import { descendantsOf, symbolOfClass, type Sources } from './compiler';
import { decoratorsOf, isNotMapped } from './mapped-classes';
import type { MemberEntry } from './output-text';
import { describeType, isInstance, isNullable, valuesOf, type Reader } from './value-types';

export function membersOf(reader: Reader, symbol: ts.Symbol): Map<string, MemberEntry> {
  const { checker } = reader;
  const instance = checker.getDeclaredTypeOfSymbol(symbol);
  const order = namesInOrder(reader, instance);
  const fields = checker
    .getPropertiesOfType(instance)
    .filter((property) => isField(reader, property))
    .sort((a, b) => order.indexOf(a.name) - order.indexOf(b.name));
  return new Map(fields.map((field) => [field.name, describeField(reader, field, symbol)]));
}

/** `accessor name` looks like a field, but keeps its value where Kindred cannot reach. */
export function unstoredAccessorsOf(sources: Sources, symbol: ts.Symbol): ts.PropertyDeclaration[] {
  const { ts, checker, files } = sources;
  return checker
    .getPropertiesOfType(checker.getDeclaredTypeOfSymbol(symbol))
    .flatMap(({ valueDeclaration: node }) => (node && ts.isAutoAccessorPropertyDeclaration(node) ? [node] : []))
    .filter(
      (node) => files.has(node.getSourceFile()) && !ts.isPrivateIdentifier(node.name) && !isNotMapped(sources, node),
    );
}

/** The compiler lists inherited members last. */
function namesInOrder(sources: Sources, type: ts.Type): string[] {
  const { ts, checker } = sources;
  if (type.isIntersection()) return [...type.types].reverse().flatMap((part) => namesInOrder(sources, part));
  const declaration = type.symbol?.valueDeclaration;
  if (declaration && ts.isClassLike(declaration)) {
    const base = declaration.heritageClauses?.find(({ token }) => token === ts.SyntaxKind.ExtendsKeyword)?.types[0];
    if (base) refuseUnresolved(sources, checker.getTypeAtLocation(base.expression), base);
  }
  const bases = isInstance(sources, type) ? checker.getDeclaredTypeOfSymbol(type.symbol).getBaseTypes() : [];
  const inherited = (bases ?? []).flatMap((base) => namesInOrder(sources, base));
  return [...inherited, ...checker.getPropertiesOfType(type).map(({ name }) => name)];
}

function isField(sources: Sources, property: ts.Symbol): boolean {
  const { ts } = sources;
  const declaration = property.valueDeclaration ?? property.declarations?.[0];
  if (!declaration) return (property.flags & ts.SymbolFlags.Property) !== 0;
  if (String(property.escapedName).startsWith('__@') || isNotMapped(sources, declaration)) return false;
  // Only a decorator can reach a `#private` field.
  if (property.name.startsWith('#'))
    return ts.isPropertyDeclaration(declaration) && decoratorsOf(sources, declaration).length > 0;
  const isAbstract = ts.getCombinedModifierFlags(declaration) & ts.ModifierFlags.Abstract;
  return (property.flags & ts.SymbolFlags.Property) !== 0 && !isAbstract;
}

function describeField(reader: Reader, field: ts.Symbol, owner: ts.Symbol): MemberEntry {
  const { ts, checker } = reader;
  const declaration = field.valueDeclaration;
  const { type: written, initializer } = (declaration ?? {}) as Partial<ts.PropertyDeclaration>;
  let type = checker.getTypeOfSymbol(field);
  for (const node of written ? descendantsOf(written).filter(ts.isTypeReferenceNode) : [])
    if (reader.files.has(node.getSourceFile())) refuseUnresolved(reader, checker.getTypeAtLocation(node), node);
  // `readonly kind = 'dog'` has a literal type, and was not meant as an enum of one value.
  if (!written && valuesOf(reader, type).length === 1) type = checker.getBaseTypeOfLiteralType(type);

  const made = initializer && checker.getTypeAtLocation(initializer);
  const described = describeType(reader, type);
  // A member whose initialiser is an entity or owned class is not JSON, even if its type is an interface.
  const entry = described.type === 'json' && !described.as && made && isInstance(reader, made) ? {} : described;
  const text = written?.getText().replace(/\s+/g, ' ') ?? checker.typeToString(type);
  return {
    ...entry,
    unknown: (entry.type ?? entry.class) ? undefined : text,
    nullable: isNullable(reader, type) || undefined,
    initial: initialOf(reader, field, type, owner),
  };
}

/** What a fresh instance must show for the field, so that a stale file can be detected. */
function initialOf(sources: Sources, member: ts.Symbol, type: ts.Type, owner: ts.Symbol): MemberEntry['initial'] {
  const { name, valueDeclaration: field } = member;
  const { ts, checker, files } = sources;
  if (!field || !ts.isPropertyDeclaration(field) || !files.has(field.getSourceFile())) return 'any';
  if (ts.getCombinedModifierFlags(field) & ts.ModifierFlags.Ambient) return 'any';

  const values = [...new Set([field.parent, owner.valueDeclaration!])]
    .flatMap((holder) => descendantsOf(holder))
    .filter(ts.isBinaryExpression)
    .filter(({ operatorToken }) => operatorToken.kind === ts.SyntaxKind.EqualsToken)
    .filter(({ left }) => ts.isPropertyAccessExpression(left) && left.getText() === `this.${name}`)
    .map(({ right }) => right);
  const isChecked = (value: ts.Expression): boolean => {
    const given = checker.getTypeAtLocation(value);
    const isCast = (node: ts.Node): boolean =>
      ts.isNonNullExpression(node) || (ts.isAssertionExpression(node) && !ts.isConstTypeReference(node.type));
    // Types are structural, so an object of another class may pass for one of this class.
    const classes = valuesOf(sources, type).filter((part) => isInstance(sources, part));
    const isSameClass = (part: ts.Type): boolean => classes.some(({ symbol }) => symbol === part.symbol);
    return (
      !(given.flags & ts.TypeFlags.Any) &&
      !descendantsOf(value).some(isCast) &&
      checker.isTypeAssignableTo(given, checker.getTypeAtLocation(field)) &&
      (classes.length === 0 || valuesOf(sources, given).every(isSameClass))
    );
  };
  const bases = checker.getDeclaredTypeOfSymbol(symbolOfClass(sources, field.parent)).getBaseTypes() ?? [];
  if (!field.initializer) return values.length > 0 || bases.some((base) => base.getProperty(name)) ? 'any' : undefined;
  return [field.initializer, ...values].every(isChecked) ? 'set' : 'any';
}

// An unresolved type would read as `any`, and the file would silently be wrong.
function refuseUnresolved(sources: Sources, type: ts.Type, node: ts.Node): void {
  const { intrinsicName } = type as { intrinsicName?: string };
  if (intrinsicName !== 'error' && intrinsicName !== 'unresolved') return;
  const fix = 'Import it, or install the package that declares it.';
  throw new Failure(`${sources.placeOf(node)}: ${node.getText()} cannot be found.`, fix);
}

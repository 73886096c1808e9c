// What a TypeScript type says about storage.
import type { ts } from 'ts-morph';
import type { DeclaredTypeName } from '../../lib/metadata/declared-types';
import { columnTypes } from '../../lib/metadata/types';
import { descriptors } from '../../lib/model/column-types';
import { descendantsOf, partsOf, type Sources } from './compiler';
import type { MemberEntry, Reference } from './output-text';

export interface Reader extends Sources {
  /** A class or enum that the model can use, and the output can import. */
  mapped(symbol: ts.Symbol): Reference | undefined;
  importable(symbol: ts.Symbol): Reference | undefined;
}

const brands = columnTypes.flatMap((kind) => {
  const { brand } = descriptors[kind].typescript;
  return brand ? [{ brand, name: kind as DeclaredTypeName }] : [];
});
const builtIns = new Map<unknown, DeclaredTypeName>(
  Object.entries({ Date: 'datetime', Buffer: 'binary', Uint8Array: 'binary', Function: 'function' } as const),
);
const CONTAINER = /^(?:Readonly)?(Array|Set|Map)$/;
// A generic type can expand without end.
const MAX_JSON_DEPTH = 32;

/** The entry has neither `type` nor `class` if the TypeScript type says nothing about storage. */
export function describeType(reader: Reader, type: ts.Type): MemberEntry {
  const parts = valuesOf(reader, type);
  const many = parts.length === 1 ? containerOf(reader, parts[0]!) : undefined;
  if (!many) return describeOne(reader, type);

  const { kind, subclass, key, element } = many;
  const as = subclass ? reader.importable(subclass) : { path: [kind], name: kind };
  if (!as) return {};
  const [only, ...others] = valuesOf(reader, element);
  const inner = key && only && others.length === 0 ? containerOf(reader, only) : undefined;
  const grouped = inner?.kind === 'Array' ? describeOne(reader, inner.element) : undefined;
  if (grouped?.class) return { as, grouped: true, ...grouped };

  const held = describeOne(reader, element);
  // A Map key that is not text can only be stored in a member of the element.
  const hasTextKeys = !key || valuesOf(reader, key).every((part) => primitiveOf(reader, part) === 'string');
  if (held.class) return { as, ...held };
  if (!hasTextKeys) return { as };
  return held.type || !isJson(reader, element) ? { as, ...held } : { as, type: 'json' };
}

export function isNullable({ ts, checker }: Sources, type: ts.Type): boolean {
  const { Any, Unknown, Null, Undefined, Void } = ts.TypeFlags;
  const known = checker.getBaseConstraintOfType(type) ?? type;
  return partsOf(known).some(({ flags }) => flags & (Any | Unknown | Null | Undefined | Void));
}

/** The alternatives of a type, without null and undefined. A type parameter stands for its constraint. */
export function valuesOf({ ts, checker }: Sources, type: ts.Type): ts.Type[] {
  const { Null, Undefined, Void, Never, TypeParameter } = ts.TypeFlags;
  return partsOf(type)
    .flatMap((part) => partsOf((part.flags & TypeParameter && checker.getBaseConstraintOfType(part)) || part))
    .filter(({ flags }) => !(flags & (Null | Undefined | Void | Never)));
}

export function isInstance({ ts }: Sources, type: ts.Type): boolean {
  return (type.symbol?.flags & ts.SymbolFlags.Class) !== 0;
}

function describeOne(reader: Reader, type: ts.Type): MemberEntry {
  const parts = valuesOf(reader, type);
  if (parts.length === 0) return {};
  const [name, ...others] = new Set(parts.map((part) => scalarOf(reader, part)));
  if (name && others.length === 0) return describeEnum(reader, parts, name) ?? { type: name };
  const mapped = parts.length === 1 && parts[0]!.symbol && reader.mapped(parts[0]!.symbol);
  if (mapped) return { class: mapped };
  // A mix of primitives could be meant as text just as well.
  const { Any, Unknown, TypeParameter } = reader.ts.TypeFlags;
  const isStructured = (part: ts.Type): boolean =>
    !primitiveOf(reader, part) && !(part.flags & (Any | Unknown | TypeParameter));
  return parts.some(isStructured) && isJson(reader, type) ? { type: 'json' } : {};
}

function describeEnum(reader: Reader, parts: readonly ts.Type[], name: DeclaredTypeName): MemberEntry | undefined {
  const { ts, checker } = reader;
  const declaration = parts[0]!.symbol?.valueDeclaration;
  const owner = declaration && ts.isEnumMember(declaration) ? declaration.parent : declaration;
  const isEnum = owner !== undefined && ts.isEnumDeclaration(owner);
  // Flags combine into values that the enum does not list.
  const combines = [ts.SyntaxKind.LessThanLessThanToken, ts.SyntaxKind.BarToken];
  if (isEnum && descendantsOf(owner).some(({ kind }) => combines.includes(kind))) return { type: 'int' };
  if (!parts.every((part) => part.isStringLiteral() || part.isNumberLiteral())) return undefined;

  const values = [...new Set(parts.map(({ value }) => value))].sort((a, b) => (a < b ? -1 : 1));
  const ruled = isEnum ? reader.mapped(checker.getSymbolAtLocation(owner.name)!) : undefined;
  return { type: values.every(Number.isInteger) ? 'int' : name, enum: ruled ?? values };
}

function scalarOf(reader: Reader, type: ts.Type): DeclaredTypeName | undefined {
  const primitive = primitiveOf(reader, type);
  if (primitive) return brands.find(({ brand }) => type.getProperty(brand))?.name ?? primitive;
  if (type.getCallSignatures().length + type.getConstructSignatures().length > 0) return 'function';
  return isOwn(reader, type) ? undefined : builtIns.get(type.symbol?.name);
}

function primitiveOf(reader: Reader, type: ts.Type): DeclaredTypeName | undefined {
  if (type.isIntersection()) return type.types.map((part) => primitiveOf(reader, part)).find((name) => name);
  const { StringLike, NumberLike, BigIntLike, BooleanLike } = reader.ts.TypeFlags;
  if (type.flags & StringLike) return 'string';
  if (type.flags & NumberLike) return 'number';
  if (type.flags & BigIntLike) return 'bigint';
  return type.flags & BooleanLike ? 'boolean' : undefined;
}

interface ContainerType {
  readonly kind: string;
  readonly subclass: ts.Symbol | undefined;
  readonly key: ts.Type | undefined;
  readonly element: ts.Type;
}

function containerOf(reader: Reader, type: ts.Type): ContainerType | undefined {
  const { checker } = reader;
  const kind = containerKindOf(reader, type);
  if (!kind) return undefined;
  const subclass = isInstance(reader, type) ? type.symbol : undefined;
  if (kind === 'Array') return { kind, subclass, key: undefined, element: type.getNumberIndexType()! };
  // The callback of forEach has the element and the key, through any number of generic subclasses.
  const parametersOf = (symbol: ts.Symbol | undefined): readonly ts.Symbol[] =>
    (symbol && checker.getTypeOfSymbol(symbol).getCallSignatures()[0]?.parameters) ?? [];
  const [callback] = parametersOf(type.getProperty('forEach'));
  const [element, key] = parametersOf(callback).map((parameter) => checker.getTypeOfSymbol(parameter));
  return element && { kind, subclass, key: kind === 'Map' ? key : undefined, element };
}

function containerKindOf(reader: Reader, type: ts.Type): string | undefined {
  const builtIn = isOwn(reader, type) ? undefined : CONTAINER.exec(type.symbol?.name ?? '')?.[1];
  if (builtIn || !isInstance(reader, type)) return builtIn;
  const [base] = reader.checker.getDeclaredTypeOfSymbol(type.symbol).getBaseTypes() ?? [];
  return base && containerKindOf(reader, base);
}

/** Whether JSON gives back every value of the type as it was. */
function isJson(reader: Reader, type: ts.Type, around: ts.Type[] = [], depth = 0): boolean {
  const { ts, checker } = reader;
  const inner = (held: ts.Type): boolean => isJson(reader, held, around, depth + 1);
  return valuesOf(reader, type).every((part) => {
    if (around.includes(part) || part.flags & (ts.TypeFlags.Any | ts.TypeFlags.Unknown)) return true;
    const primitive = primitiveOf(reader, part);
    if (primitive) return primitive !== 'bigint';
    if (depth > MAX_JSON_DEPTH || isInstance(reader, part) || scalarOf(reader, part)) return false;
    around.push(part);
    if (checker.isArrayLikeType(part)) return inner(part.getNumberIndexType() ?? checker.getAnyType());
    if (part.isIntersection()) return part.types.every(inner);
    if (!(part.flags & (ts.TypeFlags.Object | ts.TypeFlags.NonPrimitive))) return false;
    return (
      checker.getPropertiesOfType(part).every((property) => inner(checker.getTypeOfSymbol(property))) &&
      checker.getIndexInfosOfType(part).every((index) => inner(index.type))
    );
  });
}

/** A project may have a `Date` or a `Map` of its own. */
function isOwn({ files }: Sources, { symbol }: ts.Type): boolean {
  return symbol?.declarations?.every((declaration) => files.has(declaration.getSourceFile())) ?? false;
}

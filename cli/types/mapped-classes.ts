// Finds the classes that the sources hand to Kindred, by a decorator or a call.
import type { ts } from 'ts-morph';
import { Failure } from '../failures';
import { descendantsOf, partsOf, symbolOfClass, type Sources } from './compiler';

interface MappedClasses {
  /** Entities and owned classes. */
  readonly classes: Set<ts.Symbol>;
  /** Classes that only have decorated members, which may be mere bases. */
  readonly likely: Set<ts.Symbol>;
  /** The classes and enums that `columnsOfType()` is given. */
  readonly ruled: Set<ts.Symbol>;
}

/** For each call, the place of the argument that is a class. */
const classArguments = new Map(
  Object.entries({ repository: 0, entity: 0, columnsOfType: 0, owns: 1, hasOne: 1, hasMany: 1 }),
);
const builders = ['DbContext', 'ModelBuilder', 'EntityBuilder'];

export function findMappedClasses(sources: Sources): MappedClasses {
  const { ts, checker } = sources;
  const found: MappedClasses = { classes: new Set(), likely: new Set(), ruled: new Set() };
  const addClassesOf = (expression: ts.Node): void => {
    for (const { symbol } of partsOf(checker.getTypeAtLocation(expression)))
      if (symbol?.flags & ts.SymbolFlags.Class) found.classes.add(symbol);
  };
  const addLazyClasses = (call: ts.Node): void => {
    for (const node of descendantsOf(call))
      if (ts.isArrowFunction(node) && node.parameters.length === 0) addClassesOf(node.body);
  };

  for (const node of [...sources.files].flatMap((file) => descendantsOf(file))) {
    if (ts.isImportDeclaration(node)) refuseMissingKindred(sources, node);
    else if (ts.isDecorator(node) && isKindredDecorator(sources, node)) {
      const onClass = ts.isClassLike(node.parent);
      const owner = ts.findAncestor(node, ts.isClassLike);
      if (owner) (onClass ? found.classes : found.likely).add(symbolOfClass(sources, owner));
      addLazyClasses(node);
    } else if (ts.isCallExpression(node) && ts.isPropertyAccessExpression(node.expression)) {
      const { name } = node.expression;
      const argument = node.arguments[classArguments.get(name.text) ?? -1];
      if (!argument || !isKindredMethod(sources, name)) continue;
      if (name.text === 'columnsOfType') for (const symbol of typesNamedBy(sources, argument)) found.ruled.add(symbol);
      else addClassesOf(argument);
      node.arguments.forEach(addLazyClasses);
    }
  }
  return found;
}

export function isNotMapped(sources: Sources, declaration: ts.Node): boolean {
  const { ts, checker } = sources;
  return decoratorsOf(sources, declaration).some(
    (decorator) =>
      ts.isCallExpression(decorator.expression) &&
      isKindredDecorator(sources, decorator) &&
      checker.getTypeAtLocation(decorator.expression.expression).symbol?.name === 'NotMapped',
  );
}

export function decoratorsOf({ ts }: Sources, node: ts.Node): readonly ts.Decorator[] {
  return (ts.canHaveDecorators(node) && ts.getDecorators(node)) || [];
}

/** Recognises a decorator by its type, so a renamed or wrapped one counts and another library's `@Entity` does not. */
function isKindredDecorator({ checker }: Sources, { expression }: ts.Decorator): boolean {
  const type = checker.getTypeAtLocation(expression);
  return type.aliasSymbol?.name === 'OnClass' || type.symbol?.name === 'OnMember';
}

function isKindredMethod({ ts, checker }: Sources, name: ts.Node): boolean {
  const holder = checker.getSymbolAtLocation(name)?.declarations?.[0]?.parent;
  if (!holder || !(ts.isClassDeclaration(holder) || ts.isInterfaceDeclaration(holder))) return false;
  return builders.includes(holder.name?.text ?? '');
}

/** An enum, or the types of a class's instances. A global such as `URL` has an interface beside its class. */
function typesNamedBy({ checker }: Sources, argument: ts.Expression): ts.Symbol[] {
  const type = checker.getTypeAtLocation(argument);
  const prototype = type.getProperty('prototype');
  const { symbol } = prototype ? checker.getTypeOfSymbol(prototype) : type;
  return [symbol, checker.getSymbolAtLocation(argument)].filter((found) => found !== undefined);
}

// Without the package, its decorators and types would all read as `any`.
function refuseMissingKindred(sources: Sources, { moduleSpecifier }: ts.ImportDeclaration): void {
  if ((moduleSpecifier as ts.StringLiteral).text !== 'kindred-orm') return;
  if (sources.checker.getSymbolAtLocation(moduleSpecifier)) return;
  const place = sources.placeOf(moduleSpecifier);
  throw new Failure(`${place}: the types of kindred-orm cannot be found.`, 'Run: npm install kindred-orm');
}

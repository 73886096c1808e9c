// How the output refers to a class. It imports the class itself, which no minifier or namesake can confuse.
import { dirname, relative } from 'node:path';
import type { ts } from 'ts-morph';
import { memoize } from '../../lib/model/lookups';
import { holdsModules } from '../files';
import type { Sources } from './compiler';
import type { Reference } from './output-text';

type Ending = '' | '.js' | '.ts';

/** The function that it gives says how to import a symbol, or gives undefined if that cannot be done. */
export function importFinder(sources: Sources): (symbol: ts.Symbol) => Reference | undefined {
  const { ts, checker, files, out } = sources;
  const ending = endingOf(sources);
  return memoize(locate);

  function locate(symbol: ts.Symbol): Reference | undefined {
    const file = symbol.valueDeclaration?.getSourceFile();
    if (file && files.has(file)) return exportOf(symbol, file, specifierOf(file.fileName));
    if (checker.resolveName(symbol.name, undefined, ts.SymbolFlags.Value, false) === symbol)
      return { path: [symbol.name], name: symbol.name };

    // A class of a package is imported as the project imports it.
    const packages = [...files].flatMap((source) => specifiersIn(ts, source)).filter(({ text }) => text[0] !== '.');
    for (const specifier of packages.sort((a, b) => (a.text < b.text ? -1 : 1))) {
      const found = exportOf(symbol, specifier, specifier.text);
      if (found) return found;
    }
    return undefined;
  }

  function exportOf(symbol: ts.Symbol, moduleNode: ts.Node, from: string): Reference | undefined {
    const module = checker.getSymbolAtLocation(moduleNode);
    const path = module && pathTo(symbol, module, new Set());
    if (!path) return undefined;
    const written = ts.getNameOfDeclaration(symbol.valueDeclaration)?.getText();
    return { from, path, name: path.length > 1 && path[0] !== 'default' ? path[0]! : (written ?? 'Default') };
  }

  function pathTo(symbol: ts.Symbol, module: ts.Symbol, seen: Set<ts.Symbol>): string[] | undefined {
    seen.add(module);
    const exported = checker
      .getExportsOfModule(module)
      .filter(({ declarations }) => !declarations?.some(ts.isTypeOnlyImportOrExportDeclaration))
      .map((at) => ({ name: at.name, value: at.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(at) : at }));
    const isWanted = (value: ts.Symbol): boolean =>
      value === symbol ||
      (value.valueDeclaration !== undefined &&
        ts.isVariableDeclaration(value.valueDeclaration) &&
        checker.getTypeOfSymbol(value) === checker.getTypeOfSymbol(symbol));
    const direct = exported.find(({ value }) => isWanted(value));
    if (direct) return [direct.name];
    for (const { name, value } of exported) {
      const inner = value.flags & ts.SymbolFlags.ValueModule && !seen.has(value) && pathTo(symbol, value, seen);
      if (inner) return [name, ...inner];
    }
    // `export = TheClass`
    const whole = module.exports?.get(ts.InternalSymbolName.ExportEquals);
    const isWhole = whole && whole.flags & ts.SymbolFlags.Alias && checker.getAliasedSymbol(whole) === symbol;
    return isWhole ? ['default'] : undefined;
  }

  function specifierOf(file: string): string {
    const path = relative(dirname(out), file).replaceAll('\\', '/');
    const near = path.startsWith('../') ? path : `./${path}`;
    if (ending === '.ts') return near;
    return near.replace(/\.([cm]?)tsx?$/, (_, kind: string) => (kind ? `.${kind}js` : ending));
  }
}

/** The extension that most of the project's imports have; without any imports, the one that Node would need. */
function endingOf({ ts, files, root, out }: Sources): Ending {
  const votes: Record<Ending, number> = { '.js': 0, '.ts': 0, '': 0 };
  const inside = [...files].filter(({ fileName }) => !relative(root, fileName).startsWith('..'));
  for (const { text } of inside.flatMap((file) => specifiersIn(ts, file))) {
    if (!text.startsWith('.') || /\.([cm][jt]s|json|css)$/.test(text)) continue;
    votes[/\.jsx?$/.test(text) ? '.js' : /\.tsx?$/.test(text) ? '.ts' : '']++;
  }
  if (out.endsWith('.mts')) votes[''] = 0;
  const [ending, count] = Object.entries(votes).sort((a, b) => b[1] - a[1])[0]!;
  if (count > 0) return ending as Ending;
  return out.endsWith('.mts') || holdsModules(dirname(out)) ? '.js' : '';
}

function specifiersIn(compiler: Sources['ts'], { statements }: ts.SourceFile): ts.StringLiteral[] {
  return statements
    .filter((statement) => compiler.isImportDeclaration(statement) || compiler.isExportDeclaration(statement))
    .flatMap(({ moduleSpecifier }) => (moduleSpecifier ? [moduleSpecifier as ts.StringLiteral] : []));
}

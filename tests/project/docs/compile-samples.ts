// Type-checks samples in one run of the compiler. Each is a module, which is given imports for the names it leaves out.
import { existsSync } from 'node:fs';
import { basename, join } from 'node:path';
import ts from 'typescript';
import { root, type Block } from './pages';

const kindred = join(root, 'index.ts');
const common = join(__dirname, 'given/common.ts');
const givenFor = (page: string) => join(__dirname, 'given', `${basename(page, '.md')}.ts`);

const options: ts.CompilerOptions = {
  strict: true,
  noImplicitOverride: true,
  // `tsc --init` turns these two on.
  exactOptionalPropertyTypes: true,
  noUncheckedIndexedAccess: true,
  target: ts.ScriptTarget.ES2022,
  lib: ['lib.es2023.d.ts', 'lib.esnext.disposable.d.ts', 'lib.esnext.decorators.d.ts'],
  module: ts.ModuleKind.ESNext,
  moduleResolution: ts.ModuleResolutionKind.Bundler,
  moduleDetection: ts.ModuleDetectionKind.Force,
  allowImportingTsExtensions: true,
  types: ['node'],
  typeRoots: [join(root, 'node_modules/@types')],
  paths: { 'kindred-orm': [kindred], 'kindred-orm/*': [join(root, '*.ts')] },
  noEmit: true,
};

interface Module {
  file: string;
  names: string[];
  /** A sample exports its names under this prefix, so that they cannot clash with exports of its own. */
  prefix: string;
}

interface Sample extends Module, Block {
  source: string;
}

/** The compiler's complaints, each as `page:line: message`. */
export function faultsIn(blocks: Block[]): string[] {
  const samples = new Map<string, Sample>();
  for (const block of blocks) {
    const earlier = [...samples.values()].filter(({ page }) => page === block.page);
    const sample = asModule(block, earlier.reverse());
    samples.set(sample.file, sample);
  }
  const given = [common, ...new Set(blocks.map(({ page }) => givenFor(page)))].filter(existsSync);
  const files = [...samples.keys(), ...given];
  const program = ts.createProgram(files, options, hostWith(samples));

  // Kindred's own sources are only read: `npm run check` checks those.
  const diagnostics = files
    .map((file) => program.getSourceFile(file))
    .flatMap((file) => [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)]);
  return [...program.getOptionsDiagnostics(), ...diagnostics].map(({ file, start, messageText }) => {
    const { page = file?.fileName, line = 1 } = samples.get(file?.fileName) ?? {};
    const offset = file?.getLineAndCharacterOfPosition(start).line ?? 0;
    return `${page}:${line + offset}: ${ts.flattenDiagnosticMessageText(messageText, '\n')}`;
  });
}

function asModule(block: Block, earlier: Module[]): Sample {
  const names = declaredNames(block.code);
  const ownGiven = [givenFor(block.page)].filter(existsSync);
  // A sample that shows an import from Kindred will be pasted as it is, so it must show them all.
  const library = block.code.includes("from 'kindred-orm'") ? [] : [kindred];
  const providers = [...ownGiven.map(moduleAt), ...earlier, ...[common, ...library].map(moduleAt)];

  const imports = [...new Set(block.code.match(/[\w$]+/g))]
    .filter((word) => !names.includes(word))
    .flatMap((word) => {
      const provider = providers.find(({ names }) => names.includes(word));
      return provider ? `import { ${provider.prefix}${word} as ${word} } from ${JSON.stringify(provider.file)};` : [];
    });
  const exports = names.map((name) => `export { ${name} as $${name} };`);
  const code = block.code.replace(/(?<= from )'\.\.?\/.*'/g, () => JSON.stringify(ownGiven[0] ?? common));
  const file = join(root, `${block.page}.${block.line}.${earlier.length}.ts`);
  return { ...block, file, names, prefix: '$', source: [code, ';', ...imports, ...exports].join('\n') };
}

const modules = new Map<string, Module>();

function moduleAt(file: string): Module {
  if (!modules.has(file)) modules.set(file, { file, names: exportedNames(ts.sys.readFile(file)), prefix: '' });
  return modules.get(file);
}

const statementsOf = (code: string) => ts.createSourceFile('sample.ts', code, options.target).statements;

const declaredNames = (code: string) => [...new Set(statementsOf(code).flatMap(namesBoundBy))];

function exportedNames(code: string) {
  const isExported = (node: ts.Node) =>
    ts.isExportDeclaration(node) ||
    (ts.canHaveModifiers(node) && ts.getModifiers(node)?.some(({ kind }) => kind === ts.SyntaxKind.ExportKeyword));
  return statementsOf(code).filter(isExported).flatMap(namesBoundBy);
}

function namesBoundBy(node: ts.Node | undefined): string[] {
  if (!node) return [];
  if (ts.isIdentifier(node)) return [node.text];
  if (ts.isVariableStatement(node)) return node.declarationList.declarations.flatMap(namesBoundBy);
  if (ts.isImportDeclaration(node))
    return [node.importClause?.name, node.importClause?.namedBindings].flatMap(namesBoundBy);
  if (ts.isExportDeclaration(node)) return namesBoundBy(node.exportClause);
  const { name, elements } = node as { name?: ts.Node; elements?: readonly ts.Node[] };
  return elements ? elements.flatMap(namesBoundBy) : namesBoundBy(name);
}

function hostWith(samples: Map<string, Sample>): ts.CompilerHost {
  const host = ts.createCompilerHost(options);
  host.jsDocParsingMode = ts.JSDocParsingMode.ParseNone;
  host.fileExists = (file) => samples.has(file) || ts.sys.fileExists(file);
  host.readFile = (file) => samples.get(file)?.source ?? ts.sys.readFile(file);
  return host;
}

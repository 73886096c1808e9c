// Builds the package into dist, or into the folder that is named. The library becomes one file, because Node takes
// several times as long to find and load it in hundreds. What it loads on first use, with `require`, becomes another.
import { execFileSync } from 'node:child_process';
import { existsSync, rmSync } from 'node:fs';
import { basename, dirname, join, relative, resolve, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { rollup } from 'rollup';
import ts from 'typescript';

const root = fileURLToPath(new URL('..', import.meta.url));
const dir = resolve(process.argv[2] ?? join(root, 'dist'));
const entries = ['index', 'pglite', 'conformance', 'cli/bin', 'cli/main', 'cli/metadata-hooks'];
const compilerOptions = {
  target: 'es2022',
  module: 'es2022',
  sourceMap: true,
  isolatedModules: true,
  removeComments: true,
};

const typescript = {
  name: 'typescript',
  // The library imports this entry. Unless its exports are fixed, the two become one file that exports everything.
  buildStart() {
    this.emitFile({ type: 'chunk', id: join(root, 'driver.ts'), fileName: 'driver.js', preserveSignature: 'strict' });
  },
  resolveId(request, importer) {
    if (!importer) return request;
    if (!request.startsWith('.')) return false;
    const path = join(dirname(importer), request);
    // Or the library would export its own namespace, for the command that scaffolds.
    if (path === join(root, 'index') && folderOf(importer) === 'cli') return { id: '../index.js', external: true };
    return existsSync(`${path}.ts`) ? `${path}.ts` : join(path, 'index.ts');
  },
  transform(source, fileName) {
    const { outputText, sourceMapText } = ts.transpileModule(inAscii(source), { compilerOptions, fileName });
    const code = outputText
      .replace(/^\/\/# sourceMappingURL=.*$/m, '')
      .replace(/require\('(\.[^']+)'\)/g, (_, request) => {
        const id = join(dirname(fileName), `${request}.ts`);
        const name = `${basename(dirname(id))}-${basename(id, '.ts')}.js`;
        this.emitFile({ type: 'chunk', id, fileName: name, preserveSignature: 'strict' });
        return `require('./${name}')`;
      });
    return { code, map: sourceMapText };
  },
};

// One wider character makes Node decode the whole file, and hold it in two bytes for each.
function inAscii(source) {
  return source.replace(/[\u0080-\uffff]/g, (wide) => `\\u${wide.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

function folderOf(file) {
  return relative(root, file).split(sep)[0];
}

// Every entry, the command and the user's classes must meet in one copy of the library.
function chunkOf(file, { getModuleInfo }) {
  if (!['decorators', 'dialects', 'drivers', 'lib'].includes(folderOf(file))) return undefined;
  const dependents = new Set([file]);
  for (const dependent of dependents)
    for (const importer of getModuleInfo(dependent).importers) dependents.add(importer);
  if (dependents.has(join(root, 'index.ts'))) return 'library';
  // A driver that the library does not import stays in the file of whatever loads it.
  return folderOf(file) === 'drivers' ? undefined : 'tooling';
}

// A stale file would end up in the tarball.
if (!process.argv[2]) rmSync(dir, { recursive: true, force: true });
const bundle = await rollup({
  input: Object.fromEntries(entries.map((name) => [name, join(root, `${name}.ts`)])),
  plugins: [typescript],
  preserveEntrySignatures: 'allow-extension',
  treeshake: false,
  makeAbsoluteExternalsRelative: false,
  onwarn(warning) {
    throw new Error(warning.message);
  },
});
await bundle.write({
  dir,
  format: 'cjs',
  esModule: true,
  generatedCode: { constBindings: true },
  sourcemap: true,
  manualChunks: chunkOf,
  chunkFileNames: '[name].js',
  hoistTransitiveImports: false,
});
execFileSync(process.execPath, ['node_modules/typescript/bin/tsc', '-p', 'tsconfig.build.json', '--outDir', dir], {
  cwd: root,
  stdio: 'inherit',
});

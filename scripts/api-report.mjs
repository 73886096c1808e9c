// Writes the report of each entry's API, or with --check compares them. Either way, a symbol without a doc comment fails.
import { execFileSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Extractor, ExtractorConfig } from '@microsoft/api-extractor';

const root = fileURLToPath(new URL('..', import.meta.url));
const checks = process.argv.includes('--check');
const declarations = join(root, '.build/api');

rmSync(declarations, { recursive: true, force: true });
// The maps let a complaint name the line in the source.
const flags = ['--declarationMap', '--outDir', declarations];
execFileSync(process.execPath, ['node_modules/typescript/bin/tsc', '-p', 'tsconfig.build.json', ...flags], {
  cwd: root,
  stdio: 'inherit',
});

const configObjectFullPath = join(root, 'api/api-extractor.json');
const packageJsonFullPath = join(root, 'package.json');

for (const entry of ['index', 'driver', 'pglite', 'conformance']) {
  const name = entry === 'index' ? 'kindred-orm' : `kindred-orm-${entry}`;
  const configObject = ExtractorConfig.loadFile(configObjectFullPath);
  configObject.mainEntryPointFilePath = join(declarations, `${entry}.d.ts`);
  configObject.compiler.overrideTsconfig.files = [configObject.mainEntryPointFilePath];
  configObject.apiReport.reportFileName = name;
  // Or the report for drivers would hold the whole model and SQL tree, which a dialect is given.
  configObject.apiReport.includeForgottenExports = entry === 'index';
  const config = ExtractorConfig.prepare({ configObject, configObjectFullPath, packageJsonFullPath });
  const { errorCount, apiReportChanged } = Extractor.invoke(config, {
    localBuild: !checks,
    printApiReportDiff: checks,
    messageCallback(message) {
      message.handled = ['console-preamble', 'console-api-report-not-copied'].includes(message.messageId);
    },
  });

  const isStale = checks && apiReportChanged;
  if (isStale) console.error(`api/${name}.api.md is stale. If the API is meant to change, run: npm run api`);
  if (isStale || errorCount > 0) process.exitCode = 1;
}

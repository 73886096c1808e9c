// In each list, a folder may import only from those before it. Files beside the folders may import from all of them.
const stages = {
  lib: ['errors', 'metadata', 'model', 'conventions', 'database', 'tracking', 'query', 'saving', 'schema', 'context'],
  'lib/conventions': ['drafts', 'discovery', 'properties', 'entities', 'relationships', 'tables'],
  'lib/database': ['sql', 'connections', 'telemetry', 'execution', 'transactions', 'cursors'],
  'lib/tracking': ['entries', 'navigations', 'materialize', 'detect', 'accept', 'operations'],
  'lib/query': ['tree', 'callbacks', 'expressions', 'operators', 'builders', 'sql', 'planning', 'results', 'execution'],
  'lib/saving': ['validation', 'planning', 'sql', 'execution', 'merge'],
  'lib/schema/migrations': ['steps', 'files', 'diff', 'run'],
};

const forbid = (name, from, to) => ({ name, severity: 'error', from, to });

const stageRules = Object.entries(stages).flatMap(([parent, folders]) =>
  folders
    .slice(0, -1)
    .map((folder, at) =>
      forbid(
        `${parent}/${folder}-comes-before`,
        { path: `^${parent}/${folder}/` },
        { path: `^${parent}/(${folders.slice(at + 1).join('|')})/` },
      ),
    ),
);

const driverPackages = 'node_modules/(@types/)?(pg|sqlite3|better-sqlite3|libsql|@electric-sql/pglite)/';

module.exports = {
  forbidden: [
    forbid('no-cycles', {}, { circular: true }),
    forbid('no-unresolved', {}, { couldNotResolve: true }),
    ...stageRules,
    forbid('lib-knows-no-database', { path: '^lib/' }, { path: `^(dialects|drivers|decorators)/|${driverPackages}` }),
    forbid(
      'decorators-only-record',
      { path: '^decorators/' },
      { path: '^(lib/(?!metadata/|errors/)|dialects/|drivers/)' },
    ),
    forbid(
      'library-loads-no-command',
      { path: '^([^/]+\\.ts|decorators/|lib/|dialects/|drivers/)' },
      { path: '^cli/(?!config-type)|node_modules/(tsx|esbuild|typescript)/' },
    ),
    forbid(
      'dialects-stand-alone',
      { path: '^dialects/([^/]+)/' },
      { path: '^dialects/', pathNot: '^dialects/($1|common)/' },
    ),
    forbid(
      'dialects-do-no-io',
      { path: '^dialects/' },
      {
        path: `^drivers/|^lib/database/(connections|execution)/|^(fs|net|tls|timers)(/|$)|${driverPackages}`,
        dependencyTypesNot: ['type-only'],
      },
    ),
    // They prove that an outside author needs nothing else.
    forbid(
      'these-drivers-use-only-the-public-entry',
      { path: '^drivers/(pglite/|sqlite/(libsql|node-sqlite|connections)\\.ts)' },
      { path: '^(index\\.ts|lib/|dialects/|drivers/)', pathNot: '^drivers/(pglite/|sqlite/connections\\.ts)' },
    ),
  ],
  options: {
    doNotFollow: { path: 'node_modules' },
    tsPreCompilationDeps: true,
    tsConfig: { fileName: 'tsconfig.json' },
    enhancedResolveOptions: { exportsFields: ['exports'], conditionNames: ['require', 'node', 'types', 'default'] },
  },
};

// Each folder of lib/ may import only from those before it.
const layers = [
  'errors',
  'metadata',
  'model',
  'conventions',
  'database',
  'tracking',
  'query',
  'saving',
  'schema',
  'context',
];

const forbid = (name, from, to) => ({ name, severity: 'error', from, to });

module.exports = {
  forbidden: [
    forbid('no-cycles', {}, { circular: true }),
    forbid('no-unresolved', {}, { couldNotResolve: true }),
    ...layers
      .slice(0, -1)
      .map((layer, index) =>
        forbid(`${layer}-layer`, { path: `^lib/${layer}/` }, { path: `^lib/(${layers.slice(index + 1).join('|')})/` }),
      ),
    forbid(
      'lib-knows-no-database',
      { path: '^lib/' },
      { path: '^(dialects|drivers|decorators)/|node_modules/(@types/)?(pg|sqlite3|better-sqlite3)/' },
    ),
    forbid(
      'decorators-only-record',
      { path: '^decorators/' },
      { path: '^(lib/(?!metadata/|errors/)|dialects/|drivers/)' },
    ),
    forbid(
      'library-loads-no-command',
      { path: '^(index\\.ts|decorators/|lib/|dialects/|drivers/)' },
      { path: '^cli/(?!config-type)|node_modules/(tsx|esbuild|typescript)/' },
    ),
    forbid('dialects-stand-alone', { path: '^dialects/([^/]+)/' }, { path: '^dialects/', pathNot: '^dialects/$1/' }),
  ],
  options: {
    doNotFollow: { path: 'node_modules' },
    tsPreCompilationDeps: true,
    tsConfig: { fileName: 'tsconfig.json' },
    enhancedResolveOptions: { exportsFields: ['exports'], conditionNames: ['require', 'node', 'types', 'default'] },
  },
};

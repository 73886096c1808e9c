// Runs the tests that lean on an optional peer against the lowest version that package.json allows of it.
import { readFileSync } from 'node:fs';
import usual from '../../../jest.config.mjs';

const { dependencies } = JSON.parse(readFileSync(new URL('package.json', import.meta.url), 'utf8'));
const lowest = Object.keys(dependencies).map((name) => [
  `^${name}$`,
  `<rootDir>/tests/package/lowest-peers/node_modules/${name}`,
]);

export default {
  ...usual,
  rootDir: '../../..',
  moduleNameMapper: { ...usual.moduleNameMapper, ...Object.fromEntries(lowest) },
  testMatch: [
    '<rootDir>/tests/package/lowest-peers/versions.ts',
    '<rootDir>/tests/{database,production,declared-types}/*.test.ts',
    '<rootDir>/tests/queries/{*sql*,paging}.test.ts',
    '<rootDir>/tests/saving/{*validation,*transactions,bulk-writes}.test.ts',
  ],
};

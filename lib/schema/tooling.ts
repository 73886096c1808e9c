// What a context needs only to migrate, drop or compare its tables. It is loaded on first use.
export { findDrift } from './drift/drift';
export { dropSchema, migrate } from './migrations/run/migrator';

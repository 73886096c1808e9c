// What a context needs only to migrate, drop or compare its tables. It is loaded on first use.
export { findDrift } from './live/drift';
export { dropSchema } from './migrations/drop';
export { migrate } from './migrations/migrator';

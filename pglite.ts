// The entry `kindred-orm/pglite`.
export { pglite } from './drivers/pglite';
export type { PGliteInstance } from './drivers/pglite/connection';

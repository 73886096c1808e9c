// What only migrations, drift and the command need of this dialect. It is loaded on first use.
export { introspection } from './migrations/introspection';
export { migrations } from './migrations/migrations';

// The entry `kindred-orm/conformance`: checks for a driver, which any test runner can run. See docs/drivers.md.
export { conformanceChecks, type ConformanceCheck } from './drivers/conformance';

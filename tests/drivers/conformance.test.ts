import { conformanceChecks } from 'kindred-orm/conformance';
import { onEachDriver } from '../support/drivers';

onEachDriver((t) => {
  for (const { name, run } of conformanceChecks(() => t.database)) it(name, run);
});

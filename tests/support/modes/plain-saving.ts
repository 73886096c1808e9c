// Turns off the fast paths of a save that only spare time.
import { ALL_SHORTCUTS } from '../../../lib/saving/execution/writer';
import { CommandTemplate } from '../../../lib/saving/planning/write-commands';

Object.assign(ALL_SHORTCUTS, { consecutiveKeys: false, rowCountOnly: false });
CommandTemplate.prototype.fits = () => false;

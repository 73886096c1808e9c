import { TrackingError } from '../errors';
import { entry } from './entry';

export const merging = {
  'outside-filters': entry(
    TrackingError,
    (entity: string) =>
      `merge() was given values that would leave a row of ${entity} hidden by its query filters. Nothing was saved.`,
  ),
};

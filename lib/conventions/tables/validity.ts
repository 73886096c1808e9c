// Pass: finds the properties between which a row is in force, and the table that keeps ranges from overlapping.
import { hasTrait } from '../../model/column-types';
import { columnsNamed, findProperties } from '../drafts/draft-lookups';
import type { ModelBuild, PropertyDraft } from '../drafts/drafts';
import { tableForUniqueness } from './index-placement';

export function findValidity(build: ModelBuild): void {
  for (const root of build.entityTypes) {
    const setting = root.description.settings.validity;
    if (!setting || root.base) continue;
    const { value, source } = setting;
    const refuse = (cause: string): void => build.report('invalid-option', root.site, source, cause);
    const [from, to] = findProperties(build, root, [value.from, value.to], root.site, source) ?? [];
    const parts = (value.per ?? []).map((name) => columnsNamed(build, root, name, source));
    if (!from || !to || parts.some(({ length }) => length === 0)) continue;
    if (from.inferred === 'unknown' || to.inferred === 'unknown') continue;
    const per = [...new Set(parts.flat())];
    const isTime = ({ type, converter }: PropertyDraft): boolean =>
      type.kind === from.type.kind && hasTrait(type, 'calendar') && converter?.readSql === undefined;
    if (from === to || ![from, to].every(isTime)) refuse('from and to must be two datetimes, or two dates');
    if (per.some((part) => !hasTrait(part.type, 'ordered') || part === from || part === to))
      refuse('per takes neither JSON nor from and to');
    if (per.length > 0 && root.table.view) refuse('a view takes no constraint, so leave per out');

    const { softDelete } = root;
    const validity = Object.freeze({ from, to, per, softDeleteProperty: softDelete });
    for (const type of root.family) type.validity = validity;
    if (per.length === 0) continue;
    const table = tableForUniqueness(build, root, [...per, from, to, ...(softDelete ? [softDelete] : [])], root.site);
    if (table) table.exclusion = validity;
  }
}

// Pass: finds the properties between which a row is in force, and the table that keeps ranges from overlapping.
import type { PropertyDraft } from '../drafts/drafts';
import { columnsNamed, findProperties } from '../drafts/draft-lookups';
import { ModelBuild } from '../drafts/model-build';
import { tableComparing } from './index-placement';

export function findValidity(build: ModelBuild): void {
  for (const root of build.entityTypes) {
    const setting = root.description.settings.validity;
    if (!setting || root.base) continue;
    const { value, source } = setting;
    const refuse = (cause: string): void => build.report('invalid-option', root.site, source, cause);
    const [from, to] = findProperties(build, root, [value.from, value.to], root.site, source) ?? [];
    const parts = (value.per ?? []).map((name) => columnsNamed(build, root, name, source));
    if (
      !from ||
      !to ||
      [from, to].some(({ inferred }) => inferred === 'unknown') ||
      parts.some(({ length }) => length === 0)
    )
      continue;
    const per = [...new Set(parts.flat())];
    const isTime = ({ type, converter }: PropertyDraft): boolean =>
      type.kind === from.type.kind &&
      (type.kind === 'datetime' || type.kind === 'date') &&
      converter?.readSql === undefined;
    if (from === to || ![from, to].every(isTime)) refuse('from and to must be two datetimes, or two dates');
    if (per.some((part) => part.type.kind === 'json' || part === from || part === to))
      refuse('per takes neither JSON nor from and to');
    if (per.length > 0 && root.table.view) refuse('a view takes no constraint, so leave per out');

    const stamp = root.softDelete;
    const validity = Object.freeze({ from, to, per, stamp });
    for (const type of root.family) type.validity = validity;
    const table =
      per.length > 0
        ? tableComparing(build, root, [...per, from, to, ...(stamp ? [stamp] : [])], root.site)
        : undefined;
    if (table) table.exclusion = validity;
  }
}

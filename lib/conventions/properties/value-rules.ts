// Pass: once types are settled, works out each enum and default, and refuses options that cannot go together.
import type { ColumnOptions } from '../../metadata/options';
import { Refusal, hasTrait } from '../../model/column-types';
import type { Stored } from '../../model/model';
import { toStored } from '../../model/values';
import { enumMembers, enumValues, sourceOfOption } from '../discovery/member-types';
import { isInKey, isInOptional } from '../drafts/draft-lookups';
import type { ModelBuild, PropertyDraft } from '../drafts/drafts';
import { isInJson } from './property-drafts';

export function checkValueRules(build: ModelBuild): void {
  // Element types go first, since the default of a document is made of its elements' values.
  for (const type of build.rowTypes.reverse()) for (const property of type.properties) checkProperty(build, property);
}

function checkProperty(build: ModelBuild, property: PropertyDraft): void {
  const { options, site, description, converter } = property;
  if (!options || property.inferred === 'unknown') return;
  const refuse = (option: keyof ColumnOptions, cause: string): void =>
    build.report('invalid-option', site, sourceOfOption(site, description?.settings[option]), cause);
  const stored = (option: 'enum' | 'default', value: unknown): Stored => {
    const result = toStored(property, value);
    if (!(result instanceof Refusal)) return result;
    refuse(option, `${option === 'enum' ? 'each value of the enum' : 'the default'} ${result.reason}`);
    return null;
  };

  if (options.enum) {
    const values = enumValues(options.enum);
    const storedOf = new Map(values.map((value) => [value, stored('enum', value)]));
    const members = new Map(enumMembers(options.enum).map(([name, value]) => [name, storedOf.get(value)!]));
    property.allowed = { values: new Set(values), stored: new Set(storedOf.values()), members };
    if (!hasTrait(property.type, 'ordered')) refuse('enum', 'JSON cannot be limited to an enum');
  }
  if (options.default !== undefined) property.default = stored('default', options.default);

  const { hierarchy, family } = property.declaringType;
  for (const type of hierarchy?.discriminator === property ? family.filter(({ abstract }) => !abstract) : []) {
    const result = toStored(property, type.discriminatorValue);
    const cause = result instanceof Refusal && `the discriminatorValue of ${type.name} ${result.reason}`;
    if (cause) refuse(options.enum ? 'enum' : 'maxLength', cause);
  }

  const [source, rival] = (['default', 'defaultSql', 'computedSql'] as const).filter(
    (name) => options[name] !== undefined,
  );
  if (rival) refuse(rival, `a column has ${source} or ${rival}, not both`);
  if (source && property.token === 'version') refuse(source, 'Kindred sets a version itself');
  if (source && hierarchy?.discriminator === property) refuse(source, 'Kindred sets the discriminator itself');
  if (source === 'defaultSql' && property.refersTo.length > 0)
    refuse(source, 'a foreign key takes `default`, so that the save knows what it refers to');

  const hasSql = (converter?.readSql ?? converter?.writeSql) !== undefined;
  const inJson = isInJson(property.declaringType);
  const isKey = isInKey(property) || property.refersTo.length > 0;
  if (property.declaringType.partOf && (source === 'defaultSql' || source === 'computedSql'))
    refuse(source, 'inside JSON or a child table, the database works out no values');
  if (inJson && hasSql) refuse('converter', 'inside JSON there is no column for readSql or writeSql');
  if (inJson && property.type.storedAs) refuse('storedAs', 'inside JSON each type has one form, so use a converter');
  if (source === 'computedSql' && isKey) refuse(source, 'a key or foreign key cannot be computed');
  if (source === 'computedSql' && isInOptional(property.owner))
    refuse(source, 'it would have a value where its owner has none');
  if (hasSql && (isKey || property.token)) {
    const cause =
      'a key, foreign key or concurrency token is compared as it is stored, and takes no readSql or writeSql';
    refuse('converter', cause);
  }
}

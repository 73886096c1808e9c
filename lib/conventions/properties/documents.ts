// Drafts what is stored as JSON or in a child table: owned values, and collections of plain values.
import { isSlipFor } from '../../errors/wording';
import type { ColumnType } from '../../metadata/types';
import { hasTrait } from '../../model/column-types';
import { documentConverter } from '../../model/documents';
import type { Container, Document, ValueType } from '../../model/model';
import { fitName, joinNames } from '../../model/names';
import { ASSUMED_ARRAY, containerOfValues } from '../discovery/containers';
import { elementOf } from '../discovery/declared-members';
import { newImplicitType, newTable } from '../discovery/entity-types';
import { columnTypeOf } from '../discovery/member-types';
import type { MemberDescription } from '../drafts/descriptions';
import type { DocumentDraft, EntityDraft, Holder, ModelBuild, OwnedDraft, PropertyDraft } from '../drafts/drafts';
import {
  addHiddenShadow,
  addMemberProperty,
  navigationSettings,
  newProperty,
  refuseSettings,
  requireProperty,
  setColumnType,
} from './property-drafts';

const JSON_TYPE: ValueType = { kind: 'json' };

/** Makes a property hold a document. The caller drafts the document's value, and then calls `finishDocument`. */
export function addDocument(
  build: ModelBuild,
  property: PropertyDraft,
  storage: Document['storage'],
  container: Container | undefined,
): DocumentDraft {
  const { declaringType: type, description, site, name } = property;
  const table = description?.settings.table?.value ?? build.tableName(joinNames(type.name, ...name.split('.')));
  const element = newImplicitType(type.name, newTable(table, type.table.schema), site);
  const document: DocumentDraft = {
    storage,
    container,
    element,
    value: undefined!,
    positionOrKey: undefined,
    ownerKey: [],
    marker: undefined!,
  };
  Object.assign(property, { type: JSON_TYPE, inferred: undefined, document, converter: documentConverter(document) });
  element.partOf = property;
  build.elementTypes.push(element);
  if (storage === 'json') return document;

  const obstacle = type.partOf ? 'what stands inside JSON or a child table' : type.table.view && 'a view';
  if (obstacle)
    build.report('unsupported-shape', site, `needs a child table, which ${obstacle} cannot have`, 'store it as JSON');
  if (container) {
    // A child table without rows reads as an empty collection, so the property is never null.
    requireProperty(property, 'it is in a child table');
    property.default = container.kind === 'map' ? '{}' : '[]';
  }
  return document;
}

export function finishDocument(build: ModelBuild, document: DocumentDraft, member: MemberDescription): void {
  const { storage, container, element } = document;
  // The value is the only member of the element's row.
  const [value] = element.members.values();
  document.value = value as PropertyDraft | OwnedDraft;
  if (container?.kind === 'map') document.positionOrKey = mapKeyOf(build, document, member);
  else if (container && storage === 'table')
    document.positionOrKey = addElementColumn(build, element, 'listPosition', 'int');
  if (document.positionOrKey) requireProperty(document.positionOrKey, 'it is the place of an element');
  if (storage === 'json') document.marker = addElementColumn(build, element, 'present', 'boolean');
  else if (document.positionOrKey) element.key.properties.push(document.positionOrKey);
}

/** Drafts a collection of plain values in a child table, as `@Collection('string')` declares. */
export function addChildValues(build: ModelBuild, holder: Holder, member: MemberDescription): void {
  const property = addMemberProperty(build, holder, member);
  refuseSettings(build, member, [...navigationSettings, 'foreignKey', 'token'], 'a collection of values');
  const document = addDocument(build, property, 'table', containerOfValues(build, member) ?? ASSUMED_ARRAY);
  const value = newProperty(build, document.element, property.name, property.site);
  const declared = elementOf(member.declared);
  setColumnType(value, columnTypeOf(build, { ...member, declared, initial: undefined, designType: undefined }));
  requireProperty(value, 'it is an element');
  value.description = member;
  value.column = fitName(member.settings.column?.value ?? build.columnName('value'));
  finishDocument(build, document, member);
}

/** Keeps a Set, Map or subclass, which JSON would give back as a plain array or object. `as: Array` adds a check. */
export function keepContainer(build: ModelBuild, property: PropertyDraft, member: MemberDescription): void {
  const container = containerOfValues(build, member);
  const { as, of } = member.settings;
  if (!container || (!as && !of && !container.canReuse && container.create().constructor.name === 'Array')) return;
  const inner = [of?.value ?? []]
    .flat()
    .map((type) => ({ ...member, initial: undefined, settings: { as: { ...of!, value: type } } }));
  let outer = property;
  for (const level of [container, ...inner.map((described) => containerOfValues(build, described)!)]) {
    const document = addDocument(build, outer, 'json', level);
    outer = Object.assign(newProperty(build, document.element, outer.name, outer.site), { type: JSON_TYPE });
    finishDocument(build, document, member);
  }
}

function mapKeyOf(build: ModelBuild, { element, value }: DocumentDraft, member: MemberDescription): PropertyDraft {
  const { settings, site } = member;
  const { keyBy } = settings;
  if (!keyBy || value.kind !== 'owned') return addElementColumn(build, element, 'mapKey', 'string');
  const found = value.members.get(keyBy.value);
  if (found?.kind === 'property' && hasTrait(found.type, 'ordered')) return found;
  const known = [...value.members.keys()];
  if (found)
    build.report('invalid-option', site, keyBy.source, `${keyBy.value} is no single value, and cannot be a key`);
  else if (known.some((name) => isSlipFor(keyBy.value, name))) {
    build.report('unknown-name', site, keyBy.source, `a member of ${value.class.name}`, keyBy.value, known);
  }
  return addElementColumn(build, element, found ? 'mapKey' : keyBy.value, 'string');
}

/** Adds a column to the element's row that is not a member of the element, such as its position. */
export function addElementColumn(build: ModelBuild, type: EntityDraft, name: string, kind: ColumnType): PropertyDraft {
  const { name: path } = type.partOf!;
  const property = addHiddenShadow(build, type, name, kind, `convention: it places an element of ${path}`);
  return Object.assign(property, { name: `${path}#${name}` });
}

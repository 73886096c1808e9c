// What the name of a property says about whether it is a foreign key, and to what.
import { wordsOf } from '../../model/names';

const MARKERS = ['id', 'key', 'fk'];

/** These also mark plain values, so they count only where the types agree. */
const WEAK_MARKERS = ['key', 'ref', 'no', 'nr'];

/** These are so common that they count only after a whole name, as in `countryCode`. */
const NATURAL_KEY_MARKERS = ['code', 'number', 'num'];

const WORDS_ENDING_IN_ID =
  /(paid|valid|grid|guid|uuid|ulid|cuid|void|quid|solid|fluid|acid|brid|roid|rapid|^(a|b|k|l|m|ra|sk)id)$/;

/** The words of identifiers that come from outside the model, or that every row has whatever it belongs to. */
const OUTSIDE_WORDS = new Set(
  `external ext legacy old public remote foreign import sync tenant correlation causation trace span tracking request
   session transaction message device tax vat national unique global idempotency stripe paypal google facebook apple
   api github oauth provider`.split(/\s+/),
);

/** Names that many classes use for their own members, and that therefore suggest no foreign key. */
const COMMON_NAMES =
  /^((entity|object|row|record|db)?id|pk|oid|key|uuid|guid|uid|name|title|label|slug|type|kind|value|version|date|number|no)$/;

export function foldCase(name: string): string {
  return name.replaceAll('_', '').toLowerCase();
}

export function foldedWords(name: string): string[] {
  return wordsOf(name).map(foldCase);
}

/** What is left of a name without the part that marks it as a key: `owner` for `ownerId` or `fk_owner`. */
export function stemsOf(name: string, markers: readonly string[] = MARKERS): string[] {
  const whole = foldCase(name);
  return markers.flatMap((marker) => [
    ...(whole.endsWith(marker) ? [whole.slice(0, -marker.length)] : []),
    ...(whole.startsWith(marker) ? [whole.slice(marker.length)] : []),
  ]);
}

/**
 * Whether a name that no convention matched seems meant as a key to one of `subjects`, such as `userId` for
 * `applicationUser`, or `idcategory` and `category_id` for `category`.
 */
export function looksLikeKey(name: string, subjects: readonly string[], keyNames: readonly string[]): boolean {
  const stems = stemsOf(name, [...MARKERS, ...keyNames.map(foldCase)]);
  return subjects.some((subject) => {
    const words = foldedWords(subject);
    const ends = words.flatMap((_, at) => [words.slice(at).join(''), words.slice(0, at + 1).join('')]);
    const endsInSubject = (stem: string): boolean =>
      stem.endsWith(foldCase(subject)) && foldedWords(name).includes(words[0]!);
    return stems.some((stem) => ends.includes(stem) || endsInSubject(stem));
  });
}

/** Whether a name is a short form of an identifier of one of `subjects`: `PCATID` for `ProductCategory`. */
export function abbreviatesKey(name: string, subjects: readonly string[], keyNames: readonly string[]): boolean {
  if (endsInPlainWord(name) || isOutsideIdentifier(name)) return false;
  const markers = ['id', 'fk', ...keyNames.map(foldCase)];
  // `idea` and `idle` only begin like a key.
  const stems = stemsOf(name, markers).filter(
    (stem) => stem.length > 2 || foldCase(name).startsWith(stem) || wordsOf(name).length > 1,
  );
  return subjects.some((subject) => stems.some((stem) => abbreviates(stem, subject)));
}

/** Whether a name may be the number of one of `subjects`, as `custNo` is. `Room.roomNo` is the room's own. */
export function abbreviatesNumber(name: string, subjects: readonly string[], holder: string): boolean {
  if (isOutsideIdentifier(name)) return false;
  const stems = stemsOf(name, WEAK_MARKERS).filter(
    (stem) => stem.length > 2 && foldCase(name).startsWith(stem) && !isShortFor(stem, holder),
  );
  return subjects.some((subject) => stems.some((stem) => abbreviates(stem, subject)));
}

/** Whether a name is that of a natural key of one of `subjects`, such as `countryCode` or `customerNumber`. */
export function namesNaturalKey(name: string, subjects: readonly string[], holder: string): boolean {
  return stemsOf(name, NATURAL_KEY_MARKERS).some(
    (stem) => subjects.map(foldCase).includes(stem) && !isShortFor(stem, holder),
  );
}

/** Whether a name says that it refers to some row, whichever that is. */
export function isIdentifierName(name: string): boolean {
  const words = foldedWords(name);
  if (foldCase(name) === 'id' || isOutsideIdentifier(name)) return false;
  if (words.length > 1 && [words[0], words.at(-1)].some((word) => word === 'id' || word === 'fk')) return true;
  return foldCase(name).endsWith('id') && !endsInPlainWord(name);
}

export function isCommonName(name: string): boolean {
  return COMMON_NAMES.test(foldCase(name));
}

function isOutsideIdentifier(name: string): boolean {
  return foldedWords(name).some((word) => OUTSIDE_WORDS.has(word));
}

function endsInPlainWord(name: string): boolean {
  return WORDS_ENDING_IN_ID.test(foldedWords(name).at(-1) ?? '');
}

/** The last word says what a class is: `line` is short for `InvoiceLine`, and `invoice` is not. */
function isShortFor(stem: string, className: string): boolean {
  return stem === foldCase(className) || abbreviates(stem, wordsOf(className).at(-1)!);
}

function abbreviates(stem: string, subject: string): boolean {
  const words = foldedWords(subject);
  if (stem.length < 2) return words.length === 1 && stem === words[0]![0];
  return words.some((_, from) => {
    const letters = words.slice(from).join('');
    let next = 0;
    return letters[0] === stem[0] && [...stem].every((letter) => (next = letters.indexOf(letter, next) + 1) > 0);
  });
}

// Identifiers for names that a database allows and TypeScript may not, and the naming scheme that leads back.
import type { CatalogTable } from '../../lib/database/sql/introspection';
import { joinNames, snakeCase, wordsOf } from '../../lib/model/names';

const irregular = {
  person: 'people',
  child: 'children',
  man: 'men',
  woman: 'women',
  movie: 'movies',
  cookie: 'cookies',
  cache: 'caches',
  quiz: 'quizzes',
};

const UNCOUNTABLE = /^(news|series|species|data|media|metadata|staff|equipment|information|feedback)$/;

/** Gives out names that differ in more than letter case, as conventions and file systems need. */
export class Names {
  private readonly taken: Set<string>;

  constructor(reserved: Iterable<string>) {
    this.taken = new Set([...reserved].map((name) => name.toLowerCase()));
  }

  /** The first candidate that is free, or else the first candidate with a number. */
  claim(...candidates: [string, ...string[]]): string {
    const isFree = (name: string): boolean => !this.taken.has(name.toLowerCase());
    let name = candidates.find(isFree);
    for (let number = 2; name === undefined; number++) name = [`${candidates[0]}${number}`].find(isFree);
    this.taken.add(name.toLowerCase());
    return name;
  }
}

/** `Order Date` and `ORDER_DATE` give `orderDate`. `filler` stands before what cannot begin an identifier. */
export function camelCase(name: string, filler: string): string {
  const words = wordsOf(name.replace(/'/g, '').replace(/\P{ID_Continue}+/gu, '_')).map((word) => word.toLowerCase());
  return joinNames(...(/^\p{ID_Start}/u.test(words[0] ?? '') ? words : [filler, ...words]));
}

export function capitalise(name: string): string {
  return name.charAt(0).toUpperCase() + name.slice(1);
}

export function singular(name: string): string {
  return inflect(name, (word) => {
    const known = Object.entries(irregular).find(([, many]) => many === word)?.[0];
    if (known || word.length < 4 || /(ss|us|is|alias|canvas)$/.test(word)) return known ?? word;
    if (/(ss|sh|ch|x|status|bus|alias)es$/.test(word)) return word.slice(0, -2);
    return word.replace(/(?<=..)ies$/, 'y').replace(/s$/, '');
  });
}

export function plural(name: string): string {
  return inflect(name, (word) => {
    if (Object.hasOwn(irregular, word)) return irregular[word as keyof typeof irregular];
    if (/[^aeiou]y$/.test(word)) return `${word.slice(0, -1)}ies`;
    return word.endsWith('sis') ? `${word.slice(0, -2)}es` : word + (/(s|sh|ch|x|z)$/.test(word) ? 'es' : 's');
  });
}

/** Only the last word of the name changes. */
function inflect(name: string, change: (word: string) => string): string {
  return name.replace(/[A-Z]?[a-z]+$/, (last) => {
    const word = last.toLowerCase();
    const changed = UNCOUNTABLE.test(word) ? word : change(word);
    return word === last ? changed : capitalise(changed);
  });
}

export interface Scheme {
  table(name: string): string;
  column(name: string): string;
  /** The statements that select the scheme in `onModelCreating`. */
  readonly source: readonly string[];
}

const asWritten = (name: string): string => name;

const schemes: readonly Scheme[] = [
  { table: snakeCase, column: snakeCase, source: [] },
  { table: asWritten, column: asWritten, source: ["model.useNaming('preserve');"] },
  {
    table: capitalise,
    column: capitalise,
    source: [
      'const capitalise = (name: string): string => name.charAt(0).toUpperCase() + name.slice(1);',
      'model.useNaming({ table: capitalise, column: capitalise });',
    ],
  },
];

/** The scheme that leaves the fewest names to be spelt out. */
export function chooseScheme(tables: readonly CatalogTable[]): Scheme {
  const columns = tables.flatMap((table) => table.columns);
  const scores = schemes.map(
    (scheme) =>
      tables.filter(({ name }) => scheme.table(capitalise(camelCase(name, 'table'))) === name).length +
      columns.filter(({ name }) => scheme.column(camelCase(name, 'column')) === name).length,
  );
  return schemes[scores.indexOf(Math.max(...scores))]!;
}

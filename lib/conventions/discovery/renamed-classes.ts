// Pass: refuses class names that a build tool made up, since the next build would look for other tables.
// Declared types know each name for certain. Without them, only its shape tells.
import { sitesOf } from '../drafts/draft-lookups';
import type { ModelBuild } from '../drafts/model-build';

const TELLTALES = [
  // Minified.
  /^[a-z_$][\w$]?$/,
  // By esbuild, a class that refers to itself.
  /^_[A-Z]/,
  // By Rollup, one of two namesakes.
  /.\$\d+$/,
  // `export default class {}`, by Node, tsc, esbuild and swc.
  /^(default(_\d+)?|.+_default\d*|_class\d*)$/,
];

// People write these too: a short name that is no word, or what esbuild calls the second of two namesakes.
const DOUBTFUL = /^(?![A-Z][a-z]{2}$|[A-Z]{3}$)[\w$]{1,3}$|\d$/;

// Bundled with the program, this class loses its name as the entities do.
class Witness {
  static keepsItsName(): boolean {
    return Witness.name === 'Witness';
  }
}

export function refuseRenamedClasses(build: ModelBuild): void {
  const unnamed = build.entityTypes.filter(
    ({ class: type, description }) => !description.settings.name && build.facts.declared?.get(type)?.name === undefined,
  );
  const isTelltale = (name: string): boolean => TELLTALES.some((pattern) => pattern.test(name));
  const losesNames = !Witness.keepsItsName() || isMinified(build.context);
  const renamed = unnamed.filter(({ name }) => isTelltale(name) || (losesNames && DOUBTFUL.test(name)));
  if (renamed.length > 0) build.report('renamed-class', sitesOf(renamed));
}

/** tsx drops white space too, but like `keepNames` it writes the name into the class. */
function isMinified(context: { readonly name: string }): boolean {
  if (!/^[\w$]{1,2}$/.test(context.name)) return false;
  const source = Function.prototype.toString.call(context);
  return /^class[^{]*\S\{/.test(source) && !source.includes(`"${context.name}"`);
}

// Pass: refuses class names that a build tool made up, since the next build would look for other tables.
// Declared types record each name. Without them, a made-up name can only be recognised by its pattern.
import { sitesOf } from '../drafts/draft-lookups';
import type { ModelBuild } from '../drafts/drafts';

const GENERATED_NAMES = [
  // From a minifier.
  /^[a-z_$][\w$]?$/,
  // From esbuild, for a class that refers to itself.
  /^_[A-Z]/,
  // From Rollup, for one of two classes with the same name.
  /.\$\d+$/,
  // From Node, tsc, esbuild and swc, for `export default class {}`.
  /^(default(_\d+)?|.+_default\d*|_class\d*)$/,
];

// Names that a tool or a person could have chosen: short ones that are no word, and ones that end in a digit.
const DOUBTFUL = /^(?![A-Z][a-z]{2}$|[A-Z]{3}$)[\w$]{1,3}$|\d$/;

// If a bundler renames the user's classes, it renames this class too.
class NameProbe {
  static keepsItsName(): boolean {
    return NameProbe.name === 'NameProbe';
  }
}

export function refuseRenamedClasses(build: ModelBuild): void {
  const unnamed = build.entityTypes.filter(
    ({ class: type, description }) => !description.settings.name && build.facts.declared?.get(type)?.name === undefined,
  );
  const isGenerated = (name: string): boolean => GENERATED_NAMES.some((pattern) => pattern.test(name));
  const losesNames = !NameProbe.keepsItsName() || isMinified(build.context);
  const renamed = unnamed.filter(({ name }) => isGenerated(name) || (losesNames && DOUBTFUL.test(name)));
  if (renamed.length > 0) build.report('renamed-class', sitesOf(renamed));
}

/** tsx also drops white space, but it writes the original name into the class, as `keepNames` does. */
function isMinified(context: { readonly name: string }): boolean {
  if (!/^[\w$]{1,2}$/.test(context.name)) return false;
  const source = Function.prototype.toString.call(context);
  return /^class[^{]*\S\{/.test(source) && !source.includes(`"${context.name}"`);
}

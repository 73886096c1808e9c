// Decorators keep their facts per class. There is no global list, so a model has only the classes it is given.
import 'reflect-metadata';
import { ClassFacts } from './facts';
import type { Class } from './types';

// A standard member decorator sees its class only through `context.metadata`, and compilers pass that only where
// this symbol exists. The registered symbol is the one that esbuild and swc fall back on.
const metadataKey = ((Symbol as { metadata?: symbol }).metadata ??= Symbol.for('Symbol.metadata'));

const recorded = new WeakMap<object, ClassFacts>();

/** The facts to add to, for a class or for the metadata object that stands for it. */
export function factsToRecord(holder: object): ClassFacts {
  let facts = recorded.get(holder);
  if (!facts) recorded.set(holder, (facts = new ClassFacts()));
  return facts;
}

/** The facts from the decorators on this class itself, without those of its bases. */
export function decoratedFacts(type: Class): ClassFacts[] {
  const metadata = Object.getOwnPropertyDescriptor(type, metadataKey)?.value as object | undefined;
  return [recorded.get(type), metadata && recorded.get(metadata)].filter((facts) => facts !== undefined);
}

/** The constructor that `emitDecoratorMetadata` recorded as a member's type, if it is on. */
export function designTypeOf(type: Class, member: string): unknown {
  return Reflect.getMetadata('design:type', type.prototype as object, member);
}

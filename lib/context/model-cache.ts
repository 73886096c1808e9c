// A model is built once for each context class, and a ModelError is cached as a model is.
import { buildModel } from '../conventions/build-model';
import { ModelError } from '../errors/errors';
import { problem } from '../errors/model-problems';
import { ModelFacts, ModelRecorder } from '../metadata/fluent-facts';
import type { Class } from '../metadata/types';
import type { EntityType, Model } from '../model/model';
import { refuseAsync } from '../model/promises';

export interface ContextClass {
  readonly name: string;
  onModelCreating(model: never): unknown;
}

interface CacheNode {
  built?: Model | ModelError;
  readonly next: WeakMap<object, CacheNode>;
}

const models: CacheNode = { next: new WeakMap() };

/** @param sharedClass whether unrelated programs use this context class, so that only the entities tell their models apart */
export function modelFor(context: ContextClass, registered: readonly Class[], sharedClass: boolean): Model {
  let cached = childNode(models, context);
  if (sharedClass) for (const type of registered) cached = childNode(cached, type);
  const built = (cached.built ??= build(context, registered));
  if (built instanceof ModelError) throw built;
  for (const type of registered) entityTypeIn(built, type, context);
  return built;
}

function childNode({ next }: CacheNode, step: object): CacheNode {
  let cached = next.get(step);
  if (!cached) next.set(step, (cached = { next: new WeakMap() }));
  return cached;
}

/** A model that is built again, and is not cached. */
export function freshModel(context: ContextClass, registered: readonly Class[]): Model {
  const built = build(context, registered);
  if (built instanceof ModelError) throw built;
  return built;
}

export function entityTypeIn(model: Model, type: Class, context: ContextClass): EntityType {
  const found = model.byClass.get(type);
  if (found) return found;
  throw new ModelError([problem('not-in-model', { owner: type.name, fluent: true }, context.name)]);
}

function build(context: ContextClass, registered: readonly Class[]): Model | ModelError {
  const facts = new ModelFacts();
  refuseAsync(`${context.name}.onModelCreating`, context.onModelCreating(new ModelRecorder(facts) as never));
  try {
    return buildModel(new Set(registered), facts, context);
  } catch (error) {
    if (error instanceof ModelError) return error;
    throw error;
  }
}

import { randomUUID } from 'node:crypto';

const COUNTER_LIMIT = 0x1000;
let lastMillisecond = 0;
let counter = 0;

/** A version 7 UUID (RFC 9562). Within one process they ascend, so rows sort in the order they were added. */
export function uuidV7(): string {
  const now = Date.now();
  if (now > lastMillisecond || ++counter === COUNTER_LIMIT) {
    lastMillisecond = Math.max(now, lastMillisecond + 1);
    counter = 0;
  }
  const time = lastMillisecond.toString(16).padStart(12, '0');
  // The second half of a version 4 UUID has the same variant, and 62 random bits.
  return `${time.slice(0, 8)}-${time.slice(8)}-7${counter.toString(16).padStart(3, '0')}${randomUUID().slice(18)}`;
}

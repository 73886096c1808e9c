// The model that the checks run on, and what they share.
import assert from 'node:assert/strict';
import { inspect } from 'node:util';
import { DbContext, type ColumnType, type Database, type ModelBuilder } from '../../index';

/** `open` gives a new context each time, so that what it reads comes from the database. */
export type Check = (open: () => CheckDb, database: Database) => Promise<void>;

/** Ordinary values and hard ones. A column type that has none does not compile. */
export const SAMPLES: Record<ColumnType, readonly unknown[]> = {
  string: ['plain', '', `'"\\ {a,b} NULL $1 ? é 漢 🙂\n`, '0123'],
  int: [1, 0, -(2 ** 31), 2 ** 31 - 1],
  bigint: [1n, 2n ** 53n + 1n, -(2n ** 63n), 2n ** 63n - 1n],
  double: [0.1 + 0.2, 3, -1e300, 5e-300],
  decimal: ['0.10', '-12345678901.23'],
  boolean: [true, false],
  datetime: [new Date('2024-02-29T23:59:59.999Z'), new Date('1901-01-01T00:00:00Z')],
  date: ['2024-02-29', '1901-01-01'],
  time: ['23:59:59', '00:00:00'],
  uuid: ['123e4567-e89b-42d3-a456-426614174000'],
  binary: [Buffer.from([0, 255, 39, 92]), Buffer.alloc(0)],
  json: [{ a: [1, null, 'é"\\'] }, [], { b: true }],
};

/** It has a column of each type, which is named after the type. */
export class Sample {
  id = 0;
}

export class Team {
  id = 0;
  name = '';
  score = 0;
}

export class Player {
  id = 0;
  teamId = 0;
  team?: Team;
}

export class CheckDb extends DbContext {
  readonly samples = this.repository(Sample);
  readonly teams = this.repository(Team);
  readonly players = this.repository(Player);

  static override onModelCreating(model: ModelBuilder): void {
    const sample = model.entity(Sample).property('id', 'int');
    for (const type of Object.keys(SAMPLES) as ColumnType[]) sample.shadow(type, type, { nullable: true });
    model
      .entity(Team)
      .property('id', 'int')
      .property('name', 'string')
      .property('score', 'int')
      .index(['name'], { unique: true })
      .check('score_is_not_negative', 'score >= 0');
    model.entity(Player).property('id', 'int').property('teamId', 'int').hasOne('team', Team).withMany();
  }

  async addTeams(...names: string[]): Promise<Team[]> {
    const teams = names.map((name) => this.teams.create({ name }));
    await this.saveChanges();
    return teams;
  }

  teamNames(): Promise<string[]> {
    return this.teams
      .orderBy((team) => team.id)
      .select((team) => team.name)
      .toArray();
  }
}

/** Compares as text, because a test runner's sandbox has other classes for arrays and dates than a driver may have. */
export function assertSame(actual: unknown, expected: unknown): void {
  const options = { depth: null, maxArrayLength: null, sorted: true };
  assert.equal(inspect(actual, options), inspect(expected, options));
}

// A model with nulls, empty collections, ties, non-ASCII text, decimals and big integers, and rows to fill it.
import fc from 'fast-check';
import { Collection, Column, Entity, Reference } from 'kindred-orm';
import { make } from '../support/helpers';

// Text sorts by the database's collation, and this one is the same in both.
const text = { dbType: { postgres: 'text collate "C"' } };

@Entity()
export class Team {
  id = 0;
  @Column(text) name = '';
  @Column('decimal', { precision: 6, scale: 2 }) budget: string | null = null;
  @Column('datetime') founded: Date | null = null;
  @Collection(() => Player) players: Player[] = [];
}

@Entity()
export class Player {
  id = 0;
  @Column(text) name = '';
  @Column('string', text) nick: string | null = null;
  @Column('int') score: number | null = null;
  @Column('bigint') serial: bigint | null = null;
  @Column('double') rate: number | null = null;
  @Column('decimal', { precision: 18, scale: 3 }) fee = '0.000';
  @Column('boolean') active: boolean | null = null;
  @Column('datetime') born: Date | null = null;
  @Reference(() => Team) team: Team | null = null;
  @Collection(() => Skill) skills: Skill[] = [];
}

@Entity()
export class Skill {
  id = 0;
  @Column(text) name = '';
  @Column('int') level = 0;
  @Collection(() => Player) players: Player[] = [];
}

export const samples = {
  text: ['', 'a', 'A', 'ab', 'b_', '50%', ' é\t', 'É', '日本', '😀a', 'a*[?', "o'k"],
  int: [-7, -1, 0, 1, 2, 3, 10],
  bigint: [-(2n ** 55n) - 1n, -1n, 0n, 2n ** 53n, 2n ** 53n + 1n],
  // Sums of these are exact in any order.
  double: [-2.5, -0.125, 0, 0.5, 1, 1.5, 20.25],
  decimal: ['-12.50', '-0.05', '0.00', '0.10', '0.20', '0.30', '1.00', '9.99', '10.00'],
  boolean: [true, false],
  date: [
    '0001-01-01T00:00Z',
    '1969-12-31T23:59:59.999Z',
    '2024-02-29T12:00Z',
    '2024-12-31T23:30:00.250Z',
    '9999-12-31T23:59:59.999Z',
  ].map((instant) => new Date(instant)),
};

/** Plain objects for the evaluator, and entities with the same values to save. */
export function leagueRows(seed: number) {
  const some = <T>(values: T[]) => fc.constantFrom(...values);
  const maybe = <T>(values: T[]) => fc.option(some(values), { freq: 4 });
  const rows = (count: number, columns: Record<string, fc.Arbitrary<unknown>>): Record<string, never>[] =>
    fc
      .sample(fc.record(columns), { seed, numRuns: count, unbiased: true })
      .map((row, at) => ({ ...row, id: at + 1 }) as never);
  const teams = rows(5, { name: some(samples.text), budget: maybe(samples.decimal), founded: maybe(samples.date) });
  const skills = rows(5, { name: some(samples.text), level: some(samples.int) });
  const players = rows(12, {
    name: some(samples.text),
    nick: maybe(samples.text),
    score: maybe(samples.int),
    serial: maybe(samples.bigint),
    rate: maybe(samples.double),
    fee: some([...samples.decimal.map((fee) => `${fee}0`), '0.005', '-0.015']),
    active: maybe(samples.boolean),
    born: maybe(samples.date),
    // The last team and the last skill stay empty.
    team: maybe(teams.slice(0, -1)),
    skills: fc.subarray(skills.slice(0, -1)),
  });
  const entities = new Map<object, object>([
    ...teams.map((team) => [team, make(Team, team)] as const),
    ...skills.map((skill) => [skill, make(Skill, skill)] as const),
  ]);
  for (const player of players) {
    const own = player.skills as object[];
    entities.set(
      player,
      make(Player, {
        ...player,
        team: entities.get(player.team) ?? null,
        skills: own.map((skill) => entities.get(skill)),
      } as never),
    );
  }
  for (const team of teams) Object.assign(team, { players: players.filter((player) => player.team === team) });
  for (const skill of skills)
    Object.assign(skill, { players: players.filter((player) => (player.skills as object[]).includes(skill)) });
  return { tables: { Team: teams, Player: players, Skill: skills }, entities: [...entities.values()] };
}

// A hierarchy of three levels under an abstract top, for each layout.
import { Collection, Column, Entity, Index, Owned, Reference, Required, Version } from 'kindred-orm';
import { make } from '../support/helpers';

export const layouts = ['single-table', 'table-per-type', 'table-per-class'] as const;

export function activities(inheritance: (typeof layouts)[number]) {
  @Owned()
  class Route {
    km = 0;
  }
  @Entity()
  class Food {
    id = 0;
    name = '';
  }
  @Entity()
  class Coach {
    id = 0;
    name = '';
    @Collection(() => Workout) workouts: Workout[] = [];
  }
  @Entity()
  class Report {
    id = 0;
    @Collection(() => Activity) activities: Activity[] = [];
  }
  @Entity({ inheritance, abstract: true })
  abstract class Activity {
    id = 0;
    @Index({ unique: true }) name = '';
    @Version() version: number;
    @Reference(() => Report) @Required() report: Report;
    @Reference(() => Activity) after: Activity | null = null;
  }
  @Entity()
  class Meal extends Activity {
    @Column('decimal') price = '0.00';
    note = 'tasty';
    @Collection(() => Food, { joinTable: true }) foods: Food[] = [];
  }
  @Entity()
  class Workout extends Activity {
    @Column('int') minutes = 0;
    note = 'hard';
    @Reference(() => Coach) coach: Coach | null = null;
  }
  @Entity()
  class Race extends Workout {
    @Column('datetime') start = new Date(0);
    @Index({ unique: true }) @Column('bigint') bib: bigint | null = null;
    @Owned(() => Route) route: Route | null = null;
    @Reference(() => Meal) fuel: Meal | null = null;
  }
  @Entity()
  class Photo {
    id = 0;
    @Reference(() => Activity, { onDelete: 'cascade' }) subject: Activity | null = null;
    @Reference(() => Workout) proofOf: Workout | null = null;
    @Reference(() => Race, { onDelete: 'restrict' }) finishOf: Race | null = null;
  }

  /** Activities in the order lunch, gym, marathon. */
  function day() {
    const coach = make(Coach, { name: 'Cy' });
    const lunch = make(Meal, { name: 'lunch', price: '9.50', foods: [make(Food, { name: 'soup' })] });
    const gym = make(Workout, { name: 'gym', minutes: 40, coach, after: lunch });
    const route = make(Route, { km: 42 });
    const marathon = make(Race, { name: 'marathon', minutes: 200, coach, after: gym, fuel: lunch, route, bib: 7n });
    return make(Report, { activities: [lunch, gym, marathon] });
  }
  return { Route, Food, Coach, Report, Activity, Meal, Workout, Race, Photo, day, classes: [Meal, Race, Photo] };
}

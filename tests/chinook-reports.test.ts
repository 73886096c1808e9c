// Reports on Chinook, each beside SQL that was written for it. Money is compared in cents, which both databases sum exactly.
import { and, when } from 'kindred-orm';
import { Genre, InvoiceLine } from '../examples/chinook/model';
import { onChinook } from './support/chinook';

const cents = (sql: string) => `cast(sum(round(${sql} * 100)) as integer)`;
const lineTotal = cents('l.unit_price * l.quantity');
const sold = 'invoice_line l join track t on t.track_id = l.track_id';

onChinook((t, open, plain) => {
  const year = t.isPostgres ? 'extract(year from invoice_date)' : 'cast(substr(invoice_date, 1, 4) as integer)';
  const revenue = (group) => group.sum((line) => line.unitPrice.times(line.quantity));
  const inCents = (money) => money.times(100).round();

  test('a report ranks the artists of Chinook by revenue', async () => {
    const top = open()
      .repository(InvoiceLine)
      .groupBy((line) => line.track.album.artist)
      .select((g) => [g.key.name, revenue(g)])
      .orderBy(([, total]) => total.desc());
    expect(await top.take(3).toArray()).toEqual([
      ['Iron Maiden', '138.60'],
      ['U2', '105.93'],
      ['Metallica', '90.09'],
    ]);
  });

  const reports: [string, (db: ReturnType<typeof open>) => { toArray(): Promise<unknown[]> }, string][] = [
    [
      'revenue by genre',
      (db) =>
        db
          .repository(InvoiceLine)
          .groupBy((l) => l.track.genre)
          .select((g) => [g.key.genreId, inCents(revenue(g))]),
      `select t.genre_id, ${lineTotal} from ${sold} group by 1 order by 1`,
    ],
    [
      'sales by year',
      (db) =>
        db.invoices
          .groupBy((i) => i.invoiceDate.year())
          .select((g) => [g.key, g.count(), inCents(g.sum((i) => i.total)), inCents(g.max((i) => i.total))]),
      `select ${year} as y, count(*) as n, ${cents('total')} as s, cast(round(max(total) * 100) as integer) from invoice group by 1 order by 1`,
    ],
    [
      'countries with over twenty invoices',
      (db) =>
        db.invoices
          .groupBy((i) => i.billing.country)
          .select((g) => ({ country: g.key, n: g.count() }))
          .where((r) => r.n.gt(20))
          .orderBy((r) => r.n.desc()),
      'select billing_country, count(*) from invoice group by 1 having count(*) > 20 order by 2 desc, 1',
    ],
    [
      'the best customers',
      (db) =>
        db.customers
          .select((c) => ({
            id: c.customerId,
            name: c.firstName.concat(' ', c.lastName),
            spent: inCents(c.invoices.sum((i) => i.total)),
          }))
          .orderBy((r) => r.spent.desc())
          .take(10),
      `select c.customer_id, first_name || ' ' || last_name as n, ${cents('total')} from customer c join invoice i on i.customer_id = c.customer_id group by 1, 2 order by 3 desc, 1 limit 10`,
    ],
    [
      "each customer's latest invoice",
      (db) =>
        db.customers.select(
          (c) => c.invoices.orderBy((i) => [i.invoiceDate.desc(), i.invoiceId.desc()]).first().invoiceId,
        ),
      'select invoice_id from (select invoice_id, customer_id, row_number() over (partition by customer_id order by invoice_date desc, invoice_id desc) as n from invoice) x where n = 1 order by customer_id',
    ],
    [
      'sales by employee, also those without any',
      (db) =>
        db.employees.select((e) => [
          e.lastName,
          e.manager.lastName.coalesce('nobody'),
          inCents(e.customers.sum((c) => c.invoices.sum((i) => i.total))),
        ]),
      `select e.last_name, coalesce(m.last_name, 'nobody') as m, coalesce(${cents('total')}, 0) as s from employee e left join employee m on m.employee_id = e.reports_to left join customer c on c.support_rep_id = e.employee_id left join invoice i on i.customer_id = c.customer_id group by e.employee_id, 1, 2 order by e.employee_id`,
    ],
    [
      'tracks that were never sold, by media type',
      (db) =>
        db.tracks
          .where((track) => track.trackId.notIn(db.repository(InvoiceLine).select((l) => l.trackId)))
          .groupBy((track) => track.mediaType.mediaTypeId)
          .select((g) => [g.key, g.count()]),
      'select media_type_id, count(*) from track where track_id not in (select track_id from invoice_line) group by 1 order by 1',
    ],
    [
      'short, middling and long tracks',
      (db) =>
        db.tracks
          .groupBy((track) =>
            when(track.milliseconds.lt(180_000), 'short', when(track.milliseconds.lt(360_000), 'middling', 'long')),
          )
          .select((g) => [g.key, g.count(), g.count((track) => track.composer.isNull())]),
      "select case when milliseconds < 180000 then 'short' when milliseconds < 360000 then 'middling' else 'long' end as k, count(*) as n, count(*) - count(composer) as c from track group by 1 order by 1",
    ],
    [
      'the mean length of a genre, in seconds',
      (db) =>
        db
          .repository(Genre)
          .join(
            db.tracks,
            (genre, track) => track.genre.eq(genre),
            (genre, track) => ({ id: genre.genreId, length: track.milliseconds }),
          )
          .groupBy((r) => r.id)
          .select((g) => [
            g.key,
            g
              .avg((r) => r.length)
              .dividedBy(1000)
              .round(),
          ]),
      'select genre_id, cast(round(avg(milliseconds) / 1000) as integer) from track group by 1 order by 1',
    ],
    [
      'the two longest tracks of each playlist',
      (db) =>
        db.playlists
          .where((p) => p.tracks.some())
          .select((p) =>
            p.tracks
              .orderBy((track) => track.milliseconds.desc())
              .take(2)
              .select((track) => track.trackId),
          ),
      'select max(case n when 1 then id end) as a, max(case n when 2 then id end) as b from (select playlist_id as list, t.track_id as id, row_number() over (partition by playlist_id order by milliseconds desc, t.track_id) as n from playlist_track p join track t on t.track_id = p.track_id) x group by list order by list',
    ],
    [
      'every city of a customer or an employee',
      (db) => db.customers.select((c) => c.home.city).union(db.employees.select((e) => e.home.city)),
      'select city from customer union select city from employee order by 1',
    ],
    [
      'customers, and an employee in their city',
      (db) =>
        db.customers.leftJoin(
          db.employees,
          (c, e) => and(c.home.city.eq(e.home.city), c.home.country.eq(e.home.country)),
          (c, e) => [c.customerId, e.lastName],
        ),
      'select customer_id, e.last_name from customer c left join employee e on e.city = c.city and e.country = c.country order by 1, employee_id',
    ],
    [
      'the artists who sold jazz',
      (db) =>
        db
          .repository(InvoiceLine)
          .where((l) => l.track.genre.name.eq('Jazz'))
          .select((l) => l.track.album.artist.artistId)
          .distinct(),
      `select distinct a.artist_id from ${sold} join album a on a.album_id = t.album_id join genre g on g.genre_id = t.genre_id where g.name = 'Jazz' order by 1`,
    ],
  ];

  test.each(reports)('%s', async (_, query, sql) => {
    const results = await query(open()).toArray();
    expect([results.length > 2, t.sent().length]).toEqual([true, 1]);
    const texts = (row) => row.map(String).filter((text) => text !== 'null');
    expect(results.map((row) => texts(typeof row === 'object' ? Object.values(row) : [row]))).toEqual(
      (await plain(sql)).map(texts),
    );
  });
});

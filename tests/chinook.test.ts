import { ConstraintError } from 'kindred-orm';
import { Address, InvoiceLine } from '../examples/chinook/model';
import { onChinook } from './support/chinook';
import { errorOf, make } from './support/helpers';

onChinook((t, open, plain) => {
  test('artists, albums and tracks load as one graph in three statements', async () => {
    const artists = await open()
      .artists.include('albums', (albums) => albums.include('tracks'))
      .toArray();
    const albums = artists.flatMap((artist) => artist.albums);
    const tracks = albums.flatMap((album) => album.tracks);

    expect([artists.length, albums.length, tracks.length]).toEqual([275, 347, 3503]);
    expect(t.sent()).toHaveLength(3);
    expect(artists.filter((artist) => artist.albums.length === 0)).toHaveLength(71);
    expect(tracks.every((track) => track.album.tracks.includes(track))).toBe(true);
    expect(tracks[0].album.artist.name).toBe('AC/DC');
    expect(
      await open()
        .artists.where((artist) => artist.albums.none())
        .count(),
    ).toBe(71);
  });

  test('playlists hold 8,715 links, and one object for each track', async () => {
    const playlists = await open().playlists.include('tracks').toArray();
    const linked = playlists.flatMap((playlist) => playlist.tracks);
    expect([linked.length, new Set(linked).size]).toEqual([8715, 3503]);
    expect(await open().playlists.sum((playlist) => playlist.tracks.count())).toBe(8715);
  });

  test('the employees of Chinook load as a tree', async () => {
    const employees = await open().employees.include('reports').toArray();
    const tree = (employee) => [employee.lastName, ...employee.reports.map(tree)];
    expect(employees.filter((employee) => employee.manager === null).map(tree)).toEqual([
      ['Adams', ['Edwards', ['Peacock'], ['Park'], ['Johnson']], ['Mitchell', ['King'], ['Callahan']]],
    ]);
  });

  test('sums of money in Chinook are exact', async () => {
    const db = open();
    expect(await db.invoices.sum((invoice) => invoice.total)).toBe('2328.60');
    expect(await db.invoices.sum((invoice) => invoice.lines.sum((line) => line.unitPrice.times(line.quantity)))).toBe(
      '2328.60',
    );
    expect(await db.invoices.where({ total: '13.86' }).count()).toBe(49);
  });

  test('the billing address is an owned value', async () => {
    const db = open();
    const { billing } = await db.invoices.findOrThrow(1);
    const address = {
      address: 'Theodor-Heuss-Straße 34',
      city: 'Stuttgart',
      state: null,
      country: 'Germany',
      postalCode: '70174',
    };
    expect(billing).toStrictEqual(make(Address, address));
    expect(await db.invoices.where((invoice) => invoice.billing.country.eq('Germany')).count()).toBe(28);
  });

  test('a date without a zone is UTC, and a filter finds it', async () => {
    const instant = new Date('2021-01-01T00:00:00Z');
    expect(instant.getTimezoneOffset()).not.toBe(0);
    const invoices = await open().invoices.where({ invoiceDate: instant }).toArray();
    expect(invoices.map(({ invoiceId, invoiceDate }) => [invoiceId, invoiceDate])).toEqual([[1, instant]]);
  });

  test('a new invoice, an edited track and a removed link go in one save', async () => {
    const db = open();
    const customer = await db.customers.findOrThrow(2);
    const playlist = await db.playlists.where({ name: 'Grunge' }).include('tracks').singleOrThrow();
    const track = playlist.tracks.shift();
    track.unitPrice = '1.29';
    const invoice = db.invoices.create({
      customer,
      invoiceDate: new Date('2026-03-04T05:06:07Z'),
      billing: make(Address, { city: 'Köln' }),
      total: '3.57',
      lines: [
        make(InvoiceLine, { track, unitPrice: '1.29', quantity: 2 }),
        make(InvoiceLine, { trackId: 7, unitPrice: '0.99' }),
      ],
    });
    t.sent();

    expect(await db.saveChanges()).toBe(5);
    // PostgreSQL is first asked for the locks.
    expect(t.sent()).toHaveLength(t.isPostgres ? 5 : 4);
    expect(invoice.invoiceId).toBe(413);
    expect(
      await plain(
        'select customer_id, cast(invoice_date as text), billing_city, total from invoice where invoice_id = 413',
      ),
    ).toEqual([['2', '2026-03-04 05:06:07', 'Köln', '3.57']]);
    expect(
      await plain(
        'select invoice_line_id, track_id, unit_price, quantity from invoice_line where invoice_id = 413 order by 1',
      ),
    ).toEqual([
      ['2241', '52', '1.29', '2'],
      ['2242', '7', '0.99', '1'],
    ]);
    expect(await plain('select track_id from track where unit_price = 1.29')).toEqual([['52']]);
    expect(await plain('select count(*) from playlist_track')).toEqual([['8714']]);
    expect(await plain('select playlist_id from playlist_track where track_id = 52 order by 1')).toEqual([
      ['1'],
      ['5'],
      ['8'],
    ]);

    expect(await db.saveChanges()).toBe(0);
    expect(t.sent()).toEqual([]);
  });

  test('a save that breaks a constraint writes nothing', async () => {
    const db = open();
    (await db.tracks.findOrThrow(1)).name = 'Renamed';
    const customer = await db.customers.findOrThrow(2);
    const invoice = db.invoices.create({
      customer,
      invoiceDate: new Date(),
      lines: [make(InvoiceLine, { trackId: 99_999 })],
    });

    const error = await errorOf<ConstraintError>(db.saveChanges());
    expect(error).toBeInstanceOf(ConstraintError);
    expect(error.kind).toBe('foreignKey');
    expect(invoice.invoiceId).toBe(0);
    expect(await plain('select count(*) from invoice')).toEqual([['412']]);
    expect(await plain("select count(*) from track where name = 'Renamed'")).toEqual([['0']]);
  });

  test('reading every table changes nothing', async () => {
    const db = open();
    await db.tracks.include('genre').include('mediaType').include('playlists').toArray();
    await db.employees
      .include('customers', (customers) => customers.include('invoices', (invoices) => invoices.include('lines')))
      .toArray();
    t.sent();
    expect(await db.saveChanges()).toBe(0);
    expect(t.sent()).toEqual([]);
  });
});

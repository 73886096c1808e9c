import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { outputOf, Project } from '../command/project';
import { startServer, type Server } from './server';

const root = join(__dirname, '../..');
let project: Project;
let server: Server;

// A copy of the example, with the built package installed in it.
beforeAll(async () => {
  project = new Project({}, ['@nestjs']);
  for (const name of ['src', 'package.json', 'tsconfig.json', 'tsconfig.build.json'])
    cpSync(join(root, 'examples/nestjs', name), project.path(name), { recursive: true });
  outputOf(project.node([join(root, 'node_modules/typescript/bin/tsc'), '-p', 'tsconfig.build.json']));
  server = await startServer(['dist/main.js'], project.folder, { SQLITE_FILE: ':memory:' });
});

afterAll(async () => {
  if (server) expect(await server.stop()).toMatchObject({ stderr: '' });
});

const add = async (title: string) => (await server.send('POST', '/books', { title })).body;
const activityAbout = async (title: string) =>
  (await server.send('GET', '/activity')).body.filter((text) => text.includes(title)).reverse();

test('the NestJS example is compiled with legacy decorators and metadata', () => {
  expect(project.read('dist/library-db.js')).toContain('__metadata("design:type", String)');
});

test("the controller's save writes what a service added, since they share the request's context", async () => {
  const book = await add('Emma');
  const lent = await server.send('POST', `/books/${book.id}/loans`, { reader: 'Ada' });
  expect(lent).toMatchObject({ status: 201, body: { reader: 'Ada', returnedAt: null, book: { title: 'Emma' } } });
  const { body: returned } = await server.send('POST', `/loans/${lent.body.id}/return`);
  expect(returned.returnedAt).toMatch(/^\d{4}-.*Z$/);

  expect((await server.send('GET', `/books/${book.id}`)).body).toEqual({
    ...book,
    loans: [{ id: lent.body.id, reader: 'Ada', returnedAt: returned.returnedAt }],
  });
  expect(await activityAbout('Emma')).toEqual(['Added Emma', 'Lent Emma to Ada', 'Took back Emma']);
});

test('what a failed request left unsaved does not reach the next', async () => {
  const book = await add('Ulysses');
  expect(await server.send('POST', '/books', { title: 'Ulysses' })).toMatchObject({ status: 409 });
  expect(await server.send('POST', `/books/${book.id}/loans`, { reader: 'Ada' })).toMatchObject({ status: 201 });
  expect(await activityAbout('Ulysses')).toEqual(['Added Ulysses', 'Lent Ulysses to Ada']);
});

test('only one of several concurrent requests borrows a book', async () => {
  const book = await add('Dune');
  const answers = await Promise.all(
    [...'abcdefgh'].map((reader) => server.send('POST', `/books/${book.id}/loans`, { reader })),
  );
  expect(answers.map(({ status }) => status).sort()).toEqual([201, ...Array(7).fill(409)]);
  const { reader } = answers.find(({ status }) => status === 201).body;
  expect(await activityAbout('Dune')).toEqual(['Added Dune', `Lent Dune to ${reader}`]);
});

test.each([
  [400, 'POST', '/books', undefined],
  [400, 'POST', '/books', {}],
  [400, 'POST', '/books', { title: 7 }],
  [400, 'POST', '/books', { title: { toString: 1 } }],
  [400, 'POST', '/books', { title: 'a\0b' }],
  [400, 'GET', '/books/abc', undefined],
  [404, 'GET', '/books/999', undefined],
  [404, 'GET', '/books/99999999999', undefined],
  [404, 'GET', '/books/99999999999999999999', undefined],
  [404, 'POST', '/books/99999999999/loans', { reader: 'Ada' }],
  [404, 'POST', '/loans/999/return', undefined],
])('%i answers %s %s with %j', async (status, method, path, body) => {
  expect(await server.send(method, path, body)).toMatchObject({ status });
});

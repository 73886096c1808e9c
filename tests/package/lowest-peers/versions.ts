import { join } from 'node:path';

const { dependencies } = jest.requireActual('./package.json');

test.each(Object.keys(dependencies))('this run loads %s from the folder of the lowest versions', (name) => {
  expect(jest.requireActual(name)).toBe(jest.requireActual(join(__dirname, 'node_modules', name)));
});

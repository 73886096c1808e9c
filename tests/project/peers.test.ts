const { peerDependencies } = jest.requireActual('../../package.json');
const { dependencies } = jest.requireActual('../package/lowest-peers/package.json');

test('the versions that npm run test:package tries are the lowest that the range of each peer allows', () => {
  const lowest = (range: string) => [...range.replace(/^(\^|>=)/, '').split('.'), '0', '0'].slice(0, 3).join('.');
  const floors = Object.entries<string>(peerDependencies).map(([name, range]) => [name, lowest(range)]);
  expect(dependencies).toEqual(Object.fromEntries(floors));
});

// tests/package has the real bundlers.
import { DbContext, sqlite } from 'kindred-orm';
import { codeOf, modelOf, problemsOf } from '../support/helpers';

function classCalled(name: string) {
  class Item {
    id = 0;
  }
  return Object.defineProperty(Item, 'name', { value: name });
}

test.each(['e', 'tn', '$', '_Post', 'Post$1', 'default', 'default_1', 'post_default', '_class'])(
  'a class called %s is refused, unless it has the option name',
  (name) => {
    const type = classCalled(name);
    expect(problemsOf([type])).toMatchObject([{ code: 'renamed-class', members: [name] }]);
    expect(modelOf([type], (model) => model.entity(type, { name })).entities).toMatchObject([{ name }]);
  },
);

test.each(['A', 'Ad', 'Tag', 'car', 'OAuth2', 'Default'])('a class called %s is accepted under that name', (name) => {
  expect(modelOf([classCalled(name)]).entities).toMatchObject([{ name }]);
});

test('a short class name is refused if the context class is minified', async () => {
  const database = sqlite(':memory:');
  const entitiesOf = (context: string, name: string) => {
    const db = new (new Function('d', `return ${context}`)(DbContext))(database);
    db.repository(classCalled(name));
    return db.model.entities;
  };
  expect(await codeOf(() => entitiesOf('class B extends d{}', 'A'))).toBe('renamed-class');
  expect(entitiesOf('class B extends d{}', 'Tag')).toHaveLength(1);
  expect(entitiesOf('class Db extends d {}', 'A')).toHaveLength(1);
  expect(entitiesOf('class Db extends d{static{((c,n)=>{})(this,"Db")}}', 'A')).toHaveLength(1);
  await database.close();
});

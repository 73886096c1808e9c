// TEST_MODE=plain: the suite without the fast paths. A test that fails in only one of the two modes shows that a fast
// path and its general path disagree. tests/model/fast-paths.test.ts checks that the mocks take effect.
import './plain-saving';

// As in a process that forbids code generation. Constructors are skipped only by generated code, so they all run.
jest.mock('../../../lib/model/generated-code', () => ({
  ...jest.requireActual<object>('../../../lib/model/generated-code'),
  generated: () => undefined,
}));

jest.mock('../../../drivers/sqlite/aggregate-fetch', () => ({ fetchThroughAggregate: () => undefined }));

jest.mock('../../../lib/tracking/entries/small-map', () => ({
  SmallMap: class {
    private readonly map = new Map();
    has = this.map.has.bind(this.map);
    get = this.map.get.bind(this.map);
    set = this.map.set.bind(this.map);
    clear = this.map.clear.bind(this.map);
    forEach = this.map.forEach.bind(this.map);
    keys = () => [...this.map.keys()];
    get isEmpty() {
      return this.map.size === 0;
    }
  },
}));

jest.mock('../../../lib/tracking/detect/changes-by-entry', () => ({
  ChangesByEntry: class {
    readonly all = [];
    private readonly map = new Map();
    get = this.map.get.bind(this.map);
    entries = () => [...this.map.keys()];
    add(change) {
      this.all.push(change);
      this.map.set(change.entry, change);
    }
  },
}));

jest.mock('../../../lib/tracking/entries/identity-map', () => ({
  IdentityMap: class extends Map {
    constructor() {
      super();
    }
  },
}));

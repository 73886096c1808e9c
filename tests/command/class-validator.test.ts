import { Project } from './project';

const config = `import { IsEmail } from 'class-validator';
  import { DbContext, Entity, sqlite } from 'kindred-orm';
  @Entity() class Member { id = 0; @IsEmail() email = ''; }
  class AppDb extends DbContext { members = this.repository(Member); }
  export default { context: () => new AppDb(sqlite(':memory:')) };`;

test("the command names the setting that class-validator's decorators need, and that setting mends it", () => {
  const project = new Project(
    {
      'package.json': { type: 'module' },
      'tsconfig.json': { compilerOptions: { target: 'es2022' } },
      'kindred.config.ts': config,
    },
    ['class-validator'],
  );
  expect(project.kindred('explain')).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('"experimentalDecorators": true'),
  });
  project.write({ 'tsconfig.json': { compilerOptions: { target: 'es2022', experimentalDecorators: true } } });
  expect(project.well('explain')).toContain('email');
});

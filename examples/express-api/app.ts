import express, { type Express, type Request } from 'express';
import type { Database } from 'kindred-orm';
import { answerError, HttpError } from './errors';
import { ProjectsDb, type Project } from './model';

const MAX_ID = 2 ** 31 - 1;
const MAX_PAGE_SIZE = 100;
const SORTABLE = ['id', 'name', 'budget', 'dueOn'] as const satisfies (keyof Project)[];

export function createApp(database: Database): Express {
  // A context is cheap and holds no connection, so there is nothing to release after the request.
  const contextFor = (request: Request): ProjectsDb => new ProjectsDb(database, tenantOf(request));
  const app = express().use(express.json());

  app.get('/projects', async (request, response) => {
    const { projects } = contextFor(request);
    const { sort = 'id', size = '20', after } = request.query;
    const member = SORTABLE.find((name) => sort === name || sort === `-${name}`);
    if (!member) throw new HttpError(400, `sort must be one of ${SORTABLE.join(', ')}, with - before it to reverse.`);
    const count = Number(size);
    if (!Number.isInteger(count) || count < 1 || count > MAX_PAGE_SIZE)
      throw new HttpError(400, `size must be a whole number from 1 to ${MAX_PAGE_SIZE}.`);
    const sorted = projects.include('tasks').orderBy(member, sort === member ? 'asc' : 'desc');
    response.json(await sorted.page({ size: count, after: after as string | undefined }));
  });

  app.get('/projects/:id', async (request, response) => {
    const { projects } = contextFor(request);
    response.json(
      await projects
        .where({ id: idOf(request) })
        .include('tasks')
        .singleOrThrow(),
    );
  });

  app.post('/projects', async (request, response) => {
    const db = contextFor(request);
    // Without a key, the graph is a new project. A body chooses neither its key, its version nor its tenant.
    const graph = { ...bodyOf(request), id: undefined, version: undefined, tenantId: db.tenantId };
    const project = await db.projects.merge(graph, { include: ['tasks'] });
    await db.saveChanges();
    response.status(201).location(`/projects/${project.id}`).json(project);
  });

  app.put('/projects/:id', async (request, response) => {
    const db = contextFor(request);
    const body = bodyOf(request);
    // A graph without a version is not checked, and could overwrite an edit that its sender never saw.
    if (body.version == null) throw new HttpError(400, 'Send the version that you read.');
    const graph = { ...body, id: idOf(request), tenantId: db.tenantId };
    const project = await db.projects.merge(graph, { include: ['tasks'] });
    await db.saveChanges();
    response.json(project);
  });

  app.delete('/projects/:id', async (request, response) => {
    const db = contextFor(request);
    db.projects.remove(await db.projects.findOrThrow(idOf(request)));
    await db.saveChanges();
    response.status(204).end();
  });

  return app.use(answerError);
}

/** Stands in for authentication. A real service takes the tenant from a session or a verified token. */
function tenantOf(request: Request): string {
  const tenant = request.get('x-tenant') ?? '';
  if (!/^[\w-]{1,40}$/.test(tenant)) throw new HttpError(400, 'Name your tenant in the header X-Tenant.');
  return tenant;
}

function idOf(request: Request<{ id: string }>): number {
  const { id } = request.params;
  if (!/^[1-9]\d*$/.test(id) || Number(id) > MAX_ID) throw new HttpError(404, 'There is no such project.');
  return Number(id);
}

function bodyOf({ body }: { body: unknown }): Record<string, unknown> {
  if (typeof body !== 'object' || !body || Array.isArray(body)) throw new HttpError(400, 'Send a JSON object.');
  return body as Record<string, unknown>;
}

// Servers on loopback, which may be stopped and restarted.
import { strictEqual } from 'node:assert';
import { execFileSync, spawn, spawnSync, type ChildProcess } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { createServer, type AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Client } from 'pg';
import { postgresProgram } from './find-programs';

// Neither PostgreSQL nor PgBouncer runs as root.
const NOBODY = 65_534;
const user = process.getuid?.() === 0 ? { uid: NOBODY, gid: NOBODY } : undefined;

export const started: { stop(): Promise<void> }[] = [];

export async function stopServers() {
  const all = started.splice(0);
  await Promise.all(all.map((one) => one.stop()));
  for (const one of all) if (one instanceof Server) fs.rmSync(one.folder, { recursive: true, force: true });
}

/** Waits until a check passes, and fails with its last error if it never does. */
export async function eventually<T>(check: () => T | Promise<T>): Promise<T> {
  for (const deadline = Date.now() + 40_000; ; await sleep(20)) {
    try {
      return await check();
    } catch (error) {
      if (Date.now() > deadline) throw error;
    }
  }
}

async function rowsAt(url: string, text: string) {
  const client = new Client({ connectionString: url }).on('error', () => undefined);
  await client.connect();
  return (await client.query({ text, rowMode: 'array' }).finally(() => client.end())).rows;
}

export abstract class Server {
  readonly folder = fs.mkdtempSync(join(tmpdir(), 'kindred-'));
  port = 0;
  password: string = randomUUID();
  private process: ChildProcess | undefined;

  constructor() {
    handOver(this.folder);
    started.push(this);
  }

  get url() {
    return `postgres://postgres:${this.password}@127.0.0.1:${this.port}/postgres`;
  }

  rows(text: string) {
    return rowsAt(this.url, text);
  }

  write(name: string, text: string) {
    const path = join(this.folder, name);
    fs.writeFileSync(path, text, { mode: 0o600 });
    handOver(path);
    return path;
  }

  async start() {
    if (this.process) return this;
    this.port ||= await freePort();
    const [program, ...args] = this.command();
    const child = (this.process = spawn(program, args, {
      ...user,
      cwd: this.folder,
      stdio: ['ignore', 'ignore', 'pipe'],
    }));
    let log = '';
    child.stderr.on('data', (text) => (log = (log + text).slice(-2000)));
    await eventually<unknown>(() => child.exitCode ?? this.rows('select 1'));
    if (child.exitCode !== null) throw new Error(`${program} did not start.\n${log}`);
    return this;
  }

  /** To PostgreSQL, SIGINT is a shutdown that ends every session, and SIGQUIT is as good as a crash. */
  async stop(signal: NodeJS.Signals = 'SIGINT') {
    const child = this.process;
    this.process = undefined;
    if (child?.exitCode === null && child.kill(signal)) await once(child, 'exit');
  }

  protected abstract command(): [string, ...string[]];
}

export class Postgres extends Server {
  private readonly data = join(this.folder, 'data');

  constructor(private readonly settings: string[] = []) {
    super();
  }

  async create() {
    const flags = ['-U', 'postgres', '-A', 'password', '-E', 'UTF8', '--locale=C', '--no-sync'];
    const args = [...flags, '--pwfile', this.write('password', this.password), this.data];
    const options = { ...user, cwd: this.folder, encoding: 'utf8' as const };
    const { status, stderr, error } = spawnSync(postgresProgram('initdb'), args, options);
    if (status !== 0) throw new Error(`initdb failed.\n${error?.message ?? stderr}`);
    await this.start();
    await this.rows(
      `create role application login password '${this.password}'; grant all on schema public to application`,
    );
    return this;
  }

  /** For a role without superuser rights. */
  get applicationUrl() {
    return Object.assign(new URL(this.url), { username: 'application' }).href;
  }

  /** Makes a certificate that is its own authority, as NAME.crt and NAME.key in the server's folder. */
  certify(name: string, subject: string, ...more: string[]) {
    const [key, certificate] = ['key', 'crt'].map((ending) => join(this.folder, `${name}.${ending}`)) as [
      string,
      string,
    ];
    const kind = ['-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:prime256v1', '-nodes', '-subj', `/CN=${subject}`];
    execFileSync('openssl', ['req', '-x509', ...kind, '-keyout', key, '-out', certificate, ...more], {
      stdio: 'ignore',
    });
    this.write(`${name}.key`, fs.readFileSync(key, 'utf8'));
    return certificate;
  }

  /** Restarts it with the certificate of that name, and these lines before the usual one of pg_hba.conf. */
  async useTls(name: string, rules: string[] = [], more: Record<string, string> = {}) {
    this.write('data/pg_hba.conf', [...rules, 'host all all all password'].join('\n'));
    const path = join(this.folder, name);
    const settings = { ssl: 'on', ssl_cert_file: `${path}.crt`, ssl_key_file: `${path}.key`, ...more };
    for (const [setting, value] of Object.entries(settings))
      await this.rows(`alter system set ${setting} = '${value}'`);
    await this.stop();
    await this.start();
  }

  /** Standbys that stream from this server, made from copies of its folder. */
  async replicas(count: number) {
    await this.stop();
    const replicas = Array.from({ length: count }, () => {
      const replica = new Postgres([`primary_conninfo=${this.url}`, 'max_standby_streaming_delay=0']);
      replica.password = this.password;
      fs.cpSync(this.data, replica.data, { recursive: true });
      fs.chmodSync(replica.data, 0o700);
      replica.write('data/standby.signal', '');
      handOver(replica.data);
      return replica;
    });
    await this.start();
    for (const replica of replicas) await replica.start();
    return replicas;
  }

  async replayedOn(replicas: Postgres[]) {
    const [position] = (await this.rows('select pg_current_wal_lsn()')).flat();
    for (const replica of replicas) {
      const check = `select pg_last_wal_replay_lsn() >= '${position}'`;
      await eventually(async () => strictEqual((await replica.rows(check))[0]?.[0], true));
    }
  }

  protected command(): [string, ...string[]] {
    const settings = [`port=${this.port}`, 'listen_addresses=127.0.0.1', `unix_socket_directories=${this.folder}`];
    const quick = ['fsync=off', 'shared_buffers=16MB', 'wal_retrieve_retry_interval=100ms'];
    return [
      postgresProgram('postgres'),
      '-D',
      this.data,
      ...[...settings, ...quick, ...this.settings].map((one) => `--${one}`),
    ];
  }
}

async function freePort() {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address() as AddressInfo;
  await new Promise((resolve) => probe.close(resolve));
  return port;
}

function handOver(path: string) {
  if (!user) return;
  const inside = fs.statSync(path).isDirectory() ? (fs.readdirSync(path, { recursive: true }) as string[]) : [];
  for (const name of ['', ...inside]) fs.chownSync(join(path, name), user.uid, user.gid);
}

// Hosts for the browser tests, all on loopback: the shard server's profiles, and real programs.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import {
  chmodSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  rmSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { connect, createServer, type Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { delimiter, dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { startShardServer } from '../src/public/testing.ts';
import { expect } from './harness/index.ts';

export interface Host {
  /** The folder that holds the files, with no slash at the end. */
  url: string;
  put(name: string, content: Uint8Array | string, modified: Date): unknown;
  setOffline(offline: boolean): void;
  close(): Promise<void>;
}

type Files = Record<string, Uint8Array | string>;

const HOSTING = readFileSync(new URL('../docs/hosting.md', import.meta.url), 'utf8');
const documented = (language: string) => new RegExp(`\`\`\`${language}\n([^\`]*)\`\`\``).exec(HOSTING)[1];
const VITE = fileURLToPath(new URL('../node_modules/vite/bin/vite.js', import.meta.url));

export function findProgram(name: string): string | undefined {
  const folders = [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin'];
  return folders.map((folder) => join(folder, name)).find((path) => existsSync(path));
}

export async function startProfile(profile, files: Files): Promise<Host> {
  const server = await startShardServer({ profile, files });
  return {
    url: server.url,
    put: server.put,
    setOffline: (offline) => server.configure({ offline }),
    close: server.close,
  };
}

async function listening(server): Promise<number> {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return server.address().port;
}

async function freePorts(count: number): Promise<number[]> {
  const servers = Array.from({ length: count }, () => createServer());
  const ports = await Promise.all(servers.map(listening));
  await Promise.all(servers.map((server) => once(server.close(), 'close')));
  return ports;
}

/** Passes connections on to `port`, so that a program can be cut off without a restart. */
async function relay(port: number) {
  const sockets = new Set<Socket>();
  let offline = false;
  const server = createServer((client) => {
    if (offline) return void client.destroy();
    const program = connect(port, '127.0.0.1');
    for (const [from, to] of [
      [client, program],
      [program, client],
    ]) {
      sockets.add(from);
      from
        .setNoDelay()
        .on('error', () => to.destroy())
        .pipe(to);
    }
  });
  const setOffline = (value: boolean) => {
    offline = value;
    if (offline) for (const socket of sockets) socket.destroy();
  };
  return { url: `http://127.0.0.1:${await listening(server)}`, setOffline, server };
}

function nginx(folder: string, port: number, location: string): string[] {
  const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map(
    (use) => `${use}_temp_path ${folder}/${use};`,
  );
  writeFileSync(
    join(folder, 'nginx.conf'),
    `daemon off; master_process off; pid ${folder}/pid; events {}
    http {
      ${temporary.join(' ')} access_log off; gzip on; gzip_types *;
      default_type application/octet-stream; types { text/html html; text/javascript js; }
      server { listen 127.0.0.1:${port}; root ${folder}/public; ${location} }
    }`,
  );
  return ['-p', folder, '-e', 'stderr', '-c', join(folder, 'nginx.conf')];
}

function seaweed(folder: string, ports: number[]): string[] {
  const identities = [{ name: 'anonymous', actions: ['Admin', 'Read', 'Write', 'List'] }];
  writeFileSync(join(folder, 's3.json'), JSON.stringify({ identities }));
  return [
    ...'server -s3 -ip=127.0.0.1 -ip.bind=127.0.0.1 -s3.ip.bind=127.0.0.1 -master.telemetry=false'.split(' '),
    ...[`-dir=${folder}`, `-s3.config=${folder}/s3.json`, '-s3.port.iceberg=0', '-master.volumeSizeLimitMB=64'],
    ...['s3', 'master', 'volume', 'filer'].flatMap((part, i) => [
      `-${part}.port=${ports[2 * i]}`,
      `-${part}.port.grpc=${ports[2 * i + 1]}`,
    ]),
  ];
}

const vite = (port: number) => ['--host', '127.0.0.1', '--port', `${port}`, '--strictPort'];

/** Each program with its arguments. It runs in `folder`, and serves `public/data` in it as `/data`. */
export const PROGRAMS: Record<string, [program: string, args: (folder: string, ports: number[]) => string[]]> = {
  'nginx as documented': ['nginx', (folder, [port]) => nginx(folder, port, documented('nginx'))],
  'nginx that exposes no headers': [
    'nginx',
    (folder, [port]) => nginx(folder, port, 'add_header Access-Control-Allow-Origin * always;'),
  ],
  'vite dev': ['node', (_, [port]) => [VITE, ...vite(port)]],
  'vite preview': ['node', (_, [port]) => [VITE, 'preview', '--outDir', 'public', ...vite(port)]],
  'http.server': ['python3', (_, [port]) => ['-m', 'http.server', '-b', '127.0.0.1', '-d', 'public', `${port}`]],
  SeaweedFS: ['weed', seaweed],
};

/** Makes the bucket `data` with the CORS rule of the docs, for `origin`. Gives a function that uploads to it. */
async function bucket(url: string, origin: string): Promise<Host['put']> {
  const send = async (path, body?, type = 'application/octet-stream') => {
    const response = await fetch(url + path, { method: 'PUT', body, headers: { 'content-type': type } });
    expect(response.status, await response.text()).toBe(200);
  };
  const [rule] = JSON.parse(documented('json').replace('https://app.example', origin));
  const tags = Object.entries<string[]>(rule).flatMap(([plural, values]) =>
    values.map((value) => `<${plural.slice(0, -1)}>${value}</${plural.slice(0, -1)}>`),
  );
  await expect(() => send('')).toPass({ timeout: 20_000 });
  await send('?cors', `<CORSConfiguration><CORSRule>${tags.join('')}</CORSRule></CORSConfiguration>`);
  return (name, content) =>
    send(`/${name}`, content, { html: 'text/html', js: 'text/javascript' }[name.split('.').pop()]);
}

/** `origin` is that of the pages which may read from a bucket. */
export async function startProgram(name: string, files: Files, origin: string): Promise<Host> {
  const [program, args] = PROGRAMS[name];
  const folder = mkdtempSync(join(tmpdir(), 'shardfeed-host-'));
  chmodSync(folder, 0o755);
  let put: Host['put'] = (file, content, modified) => {
    const path = join(folder, 'public/data', file);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, content);
    utimesSync(path, modified, modified);
  };
  for (const [file, content] of Object.entries(files)) put(file, content, new Date());
  const ports = await freePorts(8);
  const { url, setOffline, server } = await relay(ports[0]);
  const child = spawn(findProgram(program), args(folder, ports), { cwd: folder, stdio: 'ignore' });
  const exited = once(child, 'exit');
  const close = async () => {
    setOffline(true);
    server.close();
    child.kill('SIGKILL');
    await exited;
    rmSync(folder, { recursive: true });
  };
  try {
    await expect(() => fetch(`http://127.0.0.1:${ports[0]}`)).toPass({ timeout: 60_000, intervals: [50] });
    if (program === 'weed') {
      put = await bucket(`${url}/data`, origin);
      for (const [file, content] of Object.entries(files)) await put(file, content, new Date());
    }
  } catch (error) {
    await close();
    throw error;
  }
  return { url: `${url}/data`, put, setOffline, close };
}

// A cache that the first release wrote stays readable.
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { openDB } from 'idb';
import { expect, test } from 'vitest';
import { hideHeaders, serve, skipPauses } from '../http/setup.ts';
import { freshStorage, visit } from './setup.ts';

freshStorage();

async function restore(fixture: string) {
  const { files, extents, total } = JSON.parse(
    readFileSync(new URL(`../../fixtures/stored/${fixture}`, import.meta.url), 'utf8'),
  );
  const db = await openDB('shardfeed', 1, {
    upgrade(db) {
      db.createObjectStore('files').createIndex('used', 'used');
      db.createObjectStore('extents', { keyPath: 'id' });
      db.createObjectStore('totals');
    },
  });
  for (const record of files) await db.put('files', record, record.version.key);
  for (const extent of extents)
    await db.put('extents', { ...extent, bytes: Uint8Array.from(Buffer.from(extent.bytes)).buffer });
  await db.put('totals', total, 'bytes');
  db.close();
}

test('version 1', async () => {
  await restore('cache-v1.json');
  skipPauses();
  const { url } = await serve({}, { offline: true });
  await visit(async (io) => {
    expect(Buffer.from(await io.open({ key: 'greeting', url }).read()).toString()).toBe('Hello, cache!');
    expect([...(await io.derived('squares').get('0'))]).toEqual([0, 1, 4, 9, 16]);
  });
});

// Version 0.1.0 wrote cache-v1-hosts.json while it read one text from four kinds of host.
test.each(['exposed', 'hidden', 'whole', 'hashed'])(
  'version 1 of a file that came %s is not downloaded again',
  async (key) => {
    await restore('cache-v1-hosts.json');
    if (key === 'hidden') hideHeaders();
    const text = '0123456789'.repeat(120);
    const server = await serve({}, { ranges: key !== 'whole' });
    server.put('a', text, new Date(1.7e12));
    const hash =
      key === 'hashed' ? { algorithm: 'sha256', hex: createHash('sha256').update(text).digest('hex') } : undefined;
    for (const base of [server.url, 'http://127.0.0.1:1/']) {
      const { result, warnings } = await visit((io) => io.open({ key, url: `${server.url}/a`, hash }).read(), { base });
      expect([Buffer.from(result).toString(), warnings, server.bytesSent()]).toEqual([text, [], 0]);
    }
  },
);

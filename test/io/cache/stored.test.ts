// A cache that the first release wrote stays readable.
import { readFileSync } from 'node:fs';
import { openDB } from 'idb';
import { expect, test } from 'vitest';
import { serve, skipPauses } from '../http/setup.ts';
import { freshStorage, visit } from './setup.ts';

freshStorage();

test('version 1', async () => {
  const { files, extents, total } = JSON.parse(
    readFileSync(new URL('../../fixtures/stored/cache-v1.json', import.meta.url), 'utf8'),
  );
  const db = await openDB('shardfeed', 1, {
    upgrade(db) {
      db.createObjectStore('files').createIndex('used', 'used');
      db.createObjectStore('extents', { keyPath: 'id' });
      db.createObjectStore('totals');
    },
  });
  for (const record of files) await db.put('files', record, record.version.key);
  for (const extent of extents) await db.put('extents', { ...extent, bytes: Uint8Array.from(extent.bytes).buffer });
  await db.put('totals', total, 'bytes');
  db.close();

  skipPauses();
  const { url } = await serve({}, { offline: true });
  await visit(async (io) => {
    expect(Buffer.from(await io.open({ key: 'greeting', url }).read()).toString()).toBe('Hello, cache!');
    expect([...(await io.derived('squares').get('0'))]).toEqual([0, 1, 4, 9, 16]);
  });
});

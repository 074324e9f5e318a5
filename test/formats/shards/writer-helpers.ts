// Scratch folders, and samples with every kind of value.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { encode } from 'fast-png';
import { onTestFinished } from 'vitest';

export function scratch(): string {
  const folder = mkdtempSync(join(tmpdir(), 'shardfeed-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export const png = (width: number, height: number, shade = 0) =>
  encode({ width, height, channels: 3, data: Uint8Array.from({ length: width * height * 3 }, (_, i) => shade + i) });

export const varied = (count: number) =>
  Array.from({ length: count }, (_, i) => ({
    count: i - 3,
    share: i / 4,
    id: 2n ** 63n + BigInt(i),
    text: `naïve ${'😀'.repeat(i % 3)}`,
    flag: i % 2 === 0,
    gap: i % 5 === 4 ? null : i,
    meta: { tags: ['a', `${i}`], score: i === 2 ? Number.NaN : 0.5 },
    raw: Uint8Array.of(i, 0, 255),
    photo: png(2, 2, i),
    grid: { dtype: 'int16', shape: [2, 3], data: Int16Array.of(i, -1, 2, 3, 4, 300) },
    tokens: { dtype: 'float32', shape: [i * 20], data: new Float32Array(i * 20).fill(0.25) },
  }));
